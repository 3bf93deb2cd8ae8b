/** The requests that a diff makes for itself, from both configs. */

import type { Config } from '../../core/config.ts';
import type { Server } from '../../core/scope.ts';
import type { Request } from '../../model/request.ts';
import type { Trace } from '../../pipeline/trace.ts';
import { onceEach } from '../requests/blocks.ts';
import { allListeners, hostsFitting, listenersOf, mainEntrances, requestAt, STRANGERS } from '../requests/entrances.ts';
import { explore, type FileOverrides, pathsOfServer, withOverrides } from '../requests/explore.ts';
import { withPath } from '../requests/paths.ts';
import { routesOfServer } from '../routes.ts';
import type { Causes } from './causes.ts';
import { type Edit, everythingIn, type Side } from './edits.ts';
import { probesAround, type Vocabulary } from './probes.ts';

/** Traces to share among the servers that an edit may bear on, and the fewest and most for one. */
const ALLOWANCE = { shared: 24_000, fewest: 60, most: 8000 };
const MOST_FULL_ENTRANCES = 4;
const MOST_PLACES = 16;
/** What one server says here holds for the others on its listener. */
const REACHES_NEIGHBOURS =
  /^(?:listen|merge_slashes|underscores_in_headers|ignore_invalid_headers|large_client_header_buffers)$/;

export interface Plan {
  readonly configs: Readonly<Record<Side, Config>>;
  readonly edits: readonly Edit[];
  readonly causes: Causes;
  readonly words: Vocabulary;
  readonly overrides: FileOverrides;
}

/** The servers of both configs that hold an edit, or all if one stands outside every server. */
const editedServers = onceEach(({ configs, edits }: Plan): ReadonlySet<Server> => {
  const servers = [...configs.old.servers, ...configs.new.servers];
  const owners = new Map(
    servers.flatMap((server) => everythingIn(server.source).map((directive) => [directive, server] as const)),
  );
  const found = edits.map(({ directive, within }) =>
    [directive, within.old, within.new].flatMap((each) => owners.get(each) ?? []),
  );
  const isWide =
    found.some((each) => each.length === 0) || edits.some(({ directive }) => REACHES_NEIGHBOURS.test(directive.name));
  return new Set(isWide ? servers : found.flat());
});

/** Each name of a server at each place where it, or a closer address, listens: in both configs the same request. */
function* arrivals({ configs }: Plan, config: Config, server: Server): Generator<Request> {
  const hosts = server.names.flatMap((name) => hostsFitting(name).slice(0, 3));
  const ports = new Set(listenersOf(config, server).map(({ port }) => port));
  const places = Object.values(configs).flatMap((each) =>
    [...ports]
      .flatMap((port) => each.listeners.get(port) ?? [])
      .slice(0, MOST_PLACES)
      .map((listener) => requestAt(each, listener, null)),
  );
  for (const place of places) for (const host of hosts) yield { ...place, host };
}

/** Requests that name no server, at every listener. */
export function strangers({ configs, overrides }: Plan): Request[] {
  return Object.values(configs).flatMap((config) =>
    allListeners(config).flatMap((listener) =>
      [...STRANGERS.slice(0, 2), null].map((host) => withOverrides(requestAt(config, listener, host), overrides)),
    ),
  );
}

/** Requests made from one server of one config. Those that were traced on the way come with their trace. */
export function* requestsOfServer(plan: Plan, config: Config, server: Server): Generator<Request | Trace> {
  const { causes, words, overrides } = plan;
  const edited = editedServers(plan);
  for (const request of arrivals(plan, config, server)) yield withOverrides(request, overrides);
  const share = edited.has(server) ? Math.floor(ALLOWANCE.shared / edited.size) : 0;
  const isThorough = share > ALLOWANCE.fewest;
  const entrances = mainEntrances(config, server).map((request) => withOverrides(request, overrides));
  const paths = pathsOfServer(config, server, isThorough ? 24 : 2);
  const plain = entrances.flatMap((entrance, index) =>
    (index < (isThorough ? MOST_FULL_ENTRANCES : 1) ? paths : ['/']).map((path) => withPath(entrance, path)),
  );
  if (!edited.has(server)) return yield* plain;
  const examples = isThorough ? routesOfServer(config, server, overrides).flatMap(({ example }) => example ?? []) : [];
  const isWorthProbing = (traced: Trace): boolean =>
    causes.hasTableEdits || causes.passedBy(traced).length > 0 || words.isEdited(REACHES_NEIGHBOURS);
  yield* explore(config, server, [...examples, ...plain], {
    mostTraces: Math.min(Math.max(share, ALLOWANCE.fewest), ALLOWANCE.most),
    patience: 4,
    around: (traced) => (isWorthProbing(traced) ? probesAround(traced, words) : []),
  });
}
