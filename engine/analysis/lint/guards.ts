/** A regex location that takes requests away from a neighbour's `deny` or password. */

import type { Directive } from '../../config/directive.ts';
import { allLocations, type Location } from '../../core/scope.ts';
import type { Bytes } from '../../model/bytes.ts';
import type { Request } from '../../model/request.ts';
import { accessRules } from '../../modules/access.ts';
import { authRealm } from '../../modules/auth-basic.ts';
import { authRequestUri } from '../../modules/auth-request.ts';
import { script } from '../../modules/rewrite/instructions.ts';
import type { Trace } from '../../pipeline/trace.ts';
import { nestingOf } from '../requests/blocks.ts';
import { fromClient } from '../requests/conditions.ts';
import { diskPaths, fits, patternPaths, withPath } from '../requests/paths.ts';
import { CONTROL_CHARACTER, samplesOf, solve, startingWith } from '../requests/patterns.ts';
import { aroundFiles, OTHER_CLIENTS, withBackend } from '../requests/variations.ts';
import { ask, type Finding, type Site, stepsOf } from './finding.ts';

interface Guard {
  readonly source: Directive;
  /** It lets nobody in. */
  readonly isTotal: boolean;
}

const MOST_PATHS = 6;

function guardOf(location: Location): Guard | undefined {
  const rules = location.own(accessRules)?.value ?? [];
  const denial = rules.find(({ source }) => source.name === 'deny');
  if (denial) return { source: denial.source, isTotal: rules[0] === denial && denial.covers === 'all' };
  const login = [location.own(authRealm), location.own(authRequestUri)].find((entry) => entry && entry.value !== 'off');
  if (login) return { source: login.source, isTotal: false };
  const [first] = location.get(script);
  return first?.op === 'return' && first.status === 403 ? { source: first.source, isTotal: true } : undefined;
}

/** A request that the guard turns away. */
function refusedBy(site: Site, guarded: Location, guard: Guard, entrance: Request): Request | undefined {
  const requests = patternPaths(guarded)
    .slice(0, 4)
    .map((path) => withPath(entrance, path));
  return [
    ...requests,
    ...requests.flatMap((request) => [
      withBackend(request, { authStatus: 401 }),
      ...[...OTHER_CLIENTS, guard.source.args[0]!.replace(/\/\d+$/, '')].flatMap((client) =>
        /^[\d.]+$|:/.test(client) && guard.source.name === 'deny' ? fromClient(request, client) : [],
      ),
    ]),
  ].find((request) => {
    const { locations, steps } = ask(site, request);
    const refuses = steps.some(
      (step) =>
        step.source === guard.source &&
        (step.kind === 'return' ||
          (step.kind === 'access' && !step.allowed) ||
          step.kind === 'auth-basic' ||
          (step.kind === 'auth-request' && step.status >= 400)),
    );
    return locations[0] === guarded && refuses && !steps.some((step) => step.kind === 'satisfy' && !step.status);
  });
}

/** The regex says itself who may come in, or was written as a hole in a wall that stops everyone. */
function isDeliberate({ config }: Site, regex: Location, guarded: Location, guard: Guard): boolean {
  const lifts = guard.source.name === 'auth_basic' ? regex.own(authRealm) : regex.own(authRequestUri);
  if (lifts || regex.own(accessRules)?.value.some(({ source }) => source.name === 'allow')) return true;
  if (!guard.isTotal) return false;
  const stem = /\/[\w./-]*/.exec(guarded.pattern.replaceAll('\\', ''))?.[0] ?? '';
  if (stem.length > 2 && regex.pattern.replaceAll('\\', '').includes(stem.replace(/\.$/, ''))) return true;
  const notMatching = [guarded.regex ?? startingWith(guarded.pattern), CONTROL_CHARACTER];
  return solve(config, { matching: [regex.regex!, startingWith('/')], notMatching }).kind === 'none';
}

/** Paths that fit both. A guard for a kind of name, such as `/\.ht`, is held only to files that really exist. */
function pathsInBoth({ config }: Site, regex: Location, guarded: Location): Bytes[] {
  const real = diskPaths(config, guarded).filter((path) => !path.endsWith('/'));
  const isFolder = !guarded.regex || /^\^\/[\w(]/.test(guarded.pattern);
  const stems = isFolder ? patternPaths(guarded).slice(0, 2) : [];
  const made = stems.flatMap((stem) => samplesOf(regex.regex!, stem.endsWith('/') ? stem : `${stem}/`));
  const inBoth = (path: Bytes): boolean => fits(regex, path) && fits(guarded, path);
  return [...real.filter(inBoth).slice(0, MOST_PATHS), ...made.filter(inBoth).slice(0, MOST_PATHS)];
}

function isServed(traced: Trace, regex: Location): boolean {
  const { locations, outcome } = traced;
  const stays = locations.every(
    (each, index) => each && (nestingOf(each).includes(regex) || (index > 0 && each.isNamed)),
  );
  const isChecked = stepsOf(traced, 'subrequest').length > 0;
  return (
    locations.length > 0 &&
    stays &&
    !isChecked &&
    outcome.status === 200 &&
    /^(?:file|backend)$/.test(outcome.responder)
  );
}

export function escapedGuards(site: Site): Finding[] {
  const [entrance] = site.entrances;
  const locations = allLocations(site.server);
  return locations.flatMap((guarded) => {
    const guard = guarded.modifier === '=' || guarded.isNamed ? undefined : guardOf(guarded);
    if (!guard || !entrance) return [];
    let refused: Request | undefined;
    return locations.flatMap((regex): Finding[] => {
      const isNeighbour = regex.regex && !nestingOf(regex).includes(guarded) && !nestingOf(guarded).includes(regex);
      const paths = isNeighbour ? pathsInBoth(site, regex, guarded) : [];
      if (paths.length === 0 || isDeliberate(site, regex, guarded, guard)) return [];
      refused ??= refusedBy(site, guarded, guard, entrance);
      const traces = refused ? paths.map((path) => ask(site, withPath(refused!, path))) : [];
      const trace =
        traces.find((traced) => isServed(traced, regex)) ??
        traces
          .flatMap(aroundFiles)
          .map((request) => ask(site, request))
          .find((traced) => isServed(traced, regex));
      return trace
        ? [{ rule: 'regex-escapes-guard', source: regex.source, trace, regex, guarded, guard: guard.source }]
        : [];
    });
  });
}
