import type { Config, Listener } from '../../core/config.ts';
import type { Server, ServerName } from '../../core/scope.ts';
import { type Bytes, lower } from '../../model/bytes.ts';
import { DEFAULT_HOST, type Request } from '../../model/request.ts';
import { speaksTls } from '../../modules/ssl.ts';
import { addressReaching } from '../../pipeline/connect.ts';
import { type Trace, trace } from '../../pipeline/trace.ts';
import { compileRegex } from '../../regex/index.ts';
import { onceEach } from './blocks.ts';
import { samplesOf, solve } from './patterns.ts';

/** Names for a request that no `server_name` should take. */
export const STRANGERS: readonly Bytes[] = [DEFAULT_HOST, 'unknown.invalid', 'x', '192.0.2.1'];
const PLAIN_HOST = compileRegex('^[a-z0-9_-]+(?:\\.[a-z0-9_-]+)*\\z', false);

export function isLoopback(address: Bytes): boolean {
  return address.startsWith('127.') || address === '::1';
}

/** The fast form of a trace: no steps and no body. */
export function glance(config: Config, request: Request): Trace {
  return trace(config, request, { detail: 'none', readsBody: false });
}

/** A request for `/` that arrives at a listener. */
export function requestAt(config: Config, listener: Listener, host: Bytes | null): Request {
  const addr = addressReaching(config, listener);
  return {
    method: 'GET',
    target: '/',
    host,
    port: listener.port,
    addr: addr === '127.0.0.1' ? undefined : addr,
    https: speaksTls(listener) || undefined,
    proxyProtocol: listener.proxyProtocol || undefined,
  };
}

/** Every listener, those first that are easiest to try by hand. */
export const allListeners = onceEach((config: Config): readonly Listener[] => {
  const effort = (listener: Listener): number =>
    (isLoopback(addressReaching(config, listener)) ? 0 : 16) +
    (listener.proxyProtocol ? 8 : 0) +
    (listener.http2 && !listener.tls ? 4 : 0) +
    (listener.address.includes(':') ? 2 : 0) +
    (speaksTls(listener) ? 1 : 0);
  return [...config.listeners.values()].flat().sort((a, b) => effort(a) - effort(b));
});

const listenersByServer = onceEach((config: Config) => {
  const table = new Map(config.servers.map((server): [Server, Listener[]] => [server, []]));
  for (const listener of allListeners(config))
    for (const server of listener.servers.keys()) table.get(server)?.push(listener);
  return table;
});

export function listenersOf(config: Config, server: Server): readonly Listener[] {
  return listenersByServer(config).get(server) ?? [];
}

/** Hosts that a name fits; null is a request with none. */
export function hostsFitting({ name, regex }: ServerName): (Bytes | null)[] {
  if (regex) return samplesOf(regex).flatMap((host) => (PLAIN_HOST.exec(lower(host)) ? [lower(host)] : []));
  if (name === '') return [null];
  if (name.startsWith('*.')) return ['www', 'a', 'z9.z9'].map((label) => label + name.slice(1));
  if (name.startsWith('.')) return [name.slice(1), `www${name}`, `z9${name}`];
  return name.endsWith('.*') ? ['org', 'test', 'z9'].map((label) => name.slice(0, -1) + label) : [name];
}

function* hostsToTry(config: Config, server: Server, listener: Listener): Generator<Bytes | null> {
  // `_` and the like are written so that nobody asks for them.
  const isMeant = ({ name, regex }: ServerName): boolean => regex !== undefined || /[a-z\d]/.test(name);
  for (const name of server.names.filter(isMeant)) yield* hostsFitting(name).slice(0, 4);
  if (listener.defaultServer === server) yield* STRANGERS;
  for (const name of server.names) {
    if (!isMeant(name)) yield* hostsFitting(name);
    if (!name.regex) continue;
    const earlier = listener.regexNames.slice(0, listener.regexNames.indexOf(name)).map(({ regex }) => regex!);
    const answer = solve(config, { matching: [name.regex, PLAIN_HOST], notMatching: earlier });
    if (answer.kind === 'found') yield answer.subject;
  }
  if (listener.defaultServer === server) yield null;
}

/** Requests for `/` that the server gets, by listener and by name, the plainest first. */
export function* entrancesOf(config: Config, server: Server): Generator<Request> {
  for (const listener of listenersOf(config, server)) {
    const tried = new Set<Bytes | null>();
    for (const host of hostsToTry(config, server, listener)) {
      if (tried.has(host)) continue;
      tried.add(host);
      const request = requestAt(config, listener, host);
      const traced = glance(config, request);
      // A bad Host is answered by the default server without ever being routed.
      const isRefused = traced.outcome.status === 400 && traced.locations.length === 0 && !PLAIN_HOST.exec(host ?? 'a');
      if (traced.server === server && !isRefused) yield request;
    }
  }
}

const MOST_HOSTS_A_PORT = 6;

/** A few entrances for each listener, first those that get as far as a location. */
export function mainEntrances(config: Config, server: Server): Request[] {
  const counts = new Map<string, number>();
  const routed: Request[] = [];
  const others: Request[] = [];
  for (const request of entrancesOf(config, server)) {
    const place = `${request.addr} ${request.port}`;
    counts.set(place, (counts.get(place) ?? 0) + 1);
    const isRouted = glance(config, request).locations.length > 0;
    if (counts.get(place)! <= MOST_HOSTS_A_PORT || (isRouted && routed.length === 0))
      (isRouted ? routed : others).push(request);
  }
  return [...routed, ...others];
}
