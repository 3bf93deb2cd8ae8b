import type { Exchange } from '../../core/exchange.ts';
import type { Module } from '../../core/module.ts';
import { headerVariable, valuesOf } from '../../core/response.ts';
import { unknowable, type VariableDefinition } from '../../core/variables.ts';
import type { Bytes } from '../../model/bytes.ts';
import type { Source } from '../../model/source.ts';
import { cookieIn } from '../http/variables.ts';

type Attempt = NonNullable<Exchange['backend']>['groups'][number][number];

const NO_SEPARATOR = /(?!)/g;

/** One value for each attempt: those on one group with commas between them, and groups with colons. */
function perAttempt(
  valueOf: (attempt: Attempt, exchange: Exchange, at: Source, name: Bytes) => Bytes | undefined,
): VariableDefinition {
  return {
    fresh: true,
    get: (exchange, at, name) =>
      exchange.backend?.groups
        .map((group) => group.map((attempt) => valueOf(attempt, exchange, at, name)).join(', '))
        .join(' : '),
  };
}

const measured = (standIn: Bytes): VariableDefinition =>
  perAttempt((_, ...asked) => unknowable('depends on the real backend', standIn).get(...asked));
const family = (names: string, definition: VariableDefinition): Record<string, VariableDefinition> =>
  Object.fromEntries(names.split(' ').map((name) => [`upstream_${name}`, definition]));

export const backendVariablesModule: Module = {
  variables: {
    upstream_status: perAttempt(({ status }) => String(status)),
    upstream_addr: perAttempt(
      ({ peer }, exchange, at, name) =>
        peer ??
        unknowable('depends on DNS or load balancing', exchange.shared.calls.at(-1)?.peers[0]).get(exchange, at, name),
    ),
    upstream_http_: {
      fresh: true,
      get: ({ backend, config }, _, name) =>
        headerVariable(
          backend?.headers ?? [],
          name.slice('upstream_http_'.length),
          config.version.joinsRepeatedHeaders,
        ),
    },
    upstream_cookie_: {
      fresh: true,
      get: ({ backend }, _, name) =>
        cookieIn(valuesOf(backend?.headers ?? [], 'set-cookie'), name.slice('upstream_cookie_'.length), NO_SEPARATOR),
    },
    // Caches give their own caveat, and without one these are empty.
    ...family('cache_status cache_etag cache_last_modified trailer_', { get: () => undefined }),
    ...family('response_time connect_time header_time', measured('0.000')),
    ...family('bytes_received bytes_sent response_length', measured('0')),
  },
};
