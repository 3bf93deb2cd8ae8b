// The rewrite module: rewrite, return, set, break and if.
import { block } from './scope.ts';
import type { Lines, Scope } from './scope.ts';
import { localUri, outsideUrl, text, variable } from './values.ts';
import { PATH_PATTERNS, words } from './vocabulary.ts';

const CONDITIONS = [
  '$arg_x',
  '$args',
  '$http_x_a',
  '$invalid_referer',
  '$arg_x = 1',
  '$v = one',
  '$request_method = POST',
  '$request_method !~ ^(GET|HEAD)$',
  '$scheme != https',
  '$host ~* ^WWW\\.(.+)$',
  '$args ~ x=([^&]*)',
  '$request_uri ~ "^([^?]*)\\?(?<rest>.*)"',
  '$http_user_agent ~* bot',
  '$http_cookie ~ "id=(\\w+)"',
];

function condition(scope: Scope): string {
  const { random } = scope;
  const tested = random.pick(
    words('$request_filename $request_filename $document_root$uri /www$uri/index.html /alt/$1'),
  );
  return random.pick([
    () => random.pick(CONDITIONS),
    () => random.pick(CONDITIONS),
    () => `$uri ${random.pick(['~', '~', '~*', '!~', '!~*'])} ${random.pick(PATH_PATTERNS).regex}`,
    () => `${random.pick(words('-f !-f -d !-d -e !-e -x'))} ${tested}`,
    () => variable(scope).replace(/^\$\d/, '$w'),
    () =>
      `${variable(scope).replace(/^\$\d/, '$v')} ${random.pick(['=', '!='])} ${random.pick(['""', 'one', '$arg_x'])}`,
  ])();
}

function rewrite(scope: Scope): string {
  const { random } = scope;
  const regex = random.chance(0.15) ? '^' : random.pick(PATH_PATTERNS).regex;
  const target = random.chance(0.08) ? outsideUrl(scope) : localUri(scope);
  const flag = random.pick([
    '',
    '',
    '',
    ' last',
    ' last',
    ' last',
    ' break',
    ' break',
    ' break',
    ' redirect',
    ' permanent',
  ]);
  return `rewrite ${regex} ${target}${flag};`;
}

export function returnDirective(scope: Scope): string {
  const { random } = scope;
  const redirect = () => random.pick([301, 302, 303, 307, 308]);
  const argument = random.pick([
    () => `200 ${text(scope)}`,
    () => `200 ${text(scope)}`,
    () => `${random.pick([200, 201, 204, 403, 404, 500])} ${text(scope)}`,
    () => `${random.pick([200, 204, 301, 304, 400, 401, 403, 404, 405, 408, 410, 418, 444, 500, 503])}`,
    () => `${redirect()} ${localUri(scope)}`,
    () => random.pick([`${redirect()} `, '']) + outsideUrl(scope),
  ])();
  return `return ${argument};`;
}

function set(scope: Scope): string {
  const { random } = scope;
  if (random.chance(0.12)) return `set $args ${random.pick(['""', 'x=1', '"$args&y=b"', 'y=$1'])};`;
  return `set ${random.pick(['$v', '$v', '$w'])} ${random.chance(0.3) ? random.pick(words('one a b $1')) : text(scope)};`;
}

function instruction(scope: Scope, chanceOfReturn: number): string {
  const { random } = scope;
  if (random.chance(chanceOfReturn)) return returnDirective(scope);
  if (random.chance(0.06)) return 'break;';
  return random.chance(scope.level === 'server' ? 0.35 : 0.55) ? rewrite(scope) : set(scope);
}

/** `ifSettings` gives what an `if` holds beside instructions; at server level it may hold nothing else. */
export function script(scope: Scope, ifSettings: () => Lines = () => []): Lines[] {
  const { random } = scope;
  return random.times(1, 3, () => {
    if (random.chance(0.6)) return [instruction(scope, scope.level === 'server' ? 0.01 : 0.04)];
    const instructions = random.times(0, 2, () => instruction(scope, scope.level === 'server' ? 0.1 : 0.25));
    return block(`if (${condition(scope)})`, [...instructions, ...ifSettings()]);
  });
}
