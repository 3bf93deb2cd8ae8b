import type { Exchange } from '../../core/exchange.ts';
import type { Location, Scope } from '../../core/scope.ts';
import type { Bytes } from '../../model/bytes.ts';
import type { Offsets } from '../../regex/index.ts';
import { contentHandler } from './location.ts';

/** The locations directly inside one block, arranged for lookup. */
interface Level {
  readonly exact: ReadonlyMap<Bytes, Location>;
  readonly prefixes: ReadonlyMap<Bytes, Location>;
  /** The lengths that prefixes have, longest first. */
  readonly lengths: readonly number[];
  /** By the URI that lacks only the final slash of a backend's location. */
  readonly slashless: ReadonlyMap<Bytes, Location>;
  readonly regexes: readonly Location[];
}

export interface Search {
  found: Location | undefined;
  rule: 'exact' | 'prefix' | 'regex' | 'slash-redirect' | 'none';
  offsets: Offsets | undefined;
  /** For a recorded trace: the locations that the search went into, and the regexes that it ran in vain. */
  readonly visited: Set<Location> | undefined;
  readonly failed: Set<Location> | undefined;
}

const NONE: ReadonlyMap<Bytes, Location> = new Map();

function byPattern(locations: readonly Location[]): ReadonlyMap<Bytes, Location> {
  return locations.length === 0 ? NONE : new Map(locations.map((location) => [location.pattern, location]));
}

function arrange(scope: Scope): Level {
  // Below a regex location, nginx looks only at other regexes.
  const isBelowRegex = (at: Scope | undefined): boolean =>
    at?.kind === 'location' && (!!(at as Location).regex || isBelowRegex(at.parent));
  const literal = isBelowRegex(scope) ? [] : scope.locations.filter((location) => !location.regex && !location.isNamed);
  const exact = byPattern(literal.filter(({ modifier }) => modifier === '='));
  const prefixes = byPattern(literal.filter(({ modifier }) => modifier !== '='));
  const backends = literal.filter(
    (location) => location.pattern.endsWith('/') && location.get(contentHandler)?.addsSlash,
  );
  return {
    exact,
    prefixes,
    lengths: [...new Set([...prefixes.keys()].map(({ length }) => length))].sort((a, b) => b - a),
    slashless:
      backends.length === 0
        ? NONE
        : new Map(backends.map((at) => [at.pattern.slice(0, -1), exact.get(at.pattern) ?? at])),
    regexes: scope.locations.filter(({ regex }) => regex),
  };
}

function longestPrefix({ prefixes, lengths }: Level, uri: Bytes): Location | undefined {
  for (const length of lengths) {
    const prefix = length <= uri.length ? prefixes.get(uri.slice(0, length)) : undefined;
    if (prefix) return prefix;
  }
  return undefined;
}

function take(search: Search, location: Location, rule: Search['rule']): void {
  search.found = location;
  search.rule = rule;
  search.visited?.add(location);
}

/** Searches one level and those below it. True once the choice is final. */
function searchLevel(exchange: Exchange, scope: Scope, search: Search): boolean {
  if (scope.locations.length === 0) return false;
  const { uri } = exchange;
  const level = (scope.index ??= arrange(scope)) as Level;
  const exact = level.exact.get(uri);
  const prefix = exact ? undefined : longestPrefix(level, uri);
  const final = exact ?? (prefix?.pattern.length === uri.length ? undefined : level.slashless.get(uri));
  if (final) {
    take(search, final, exact ? 'exact' : 'slash-redirect');
    return true;
  }
  if (prefix) {
    take(search, prefix, 'prefix');
    if (searchLevel(exchange, prefix, search)) return true;
    if (prefix.modifier === '^~') return false;
  }
  for (const location of level.regexes) {
    const offsets = exchange.match(location.regex!, uri, location.source);
    if (!offsets) {
      search.failed?.add(location);
      continue;
    }
    take(search, location, 'regex');
    search.offsets = offsets;
    searchLevel(exchange, location, search);
    return true;
  }
  return false;
}

export function searchLocations(exchange: Exchange): Search {
  const { steps } = exchange;
  const search: Search = {
    found: undefined,
    rule: 'none',
    offsets: undefined,
    visited: steps && new Set(),
    failed: steps && new Set(),
  };
  searchLevel(exchange, exchange.server, search);
  return search;
}
