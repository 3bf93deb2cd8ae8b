// Files, response headers, charsets, error pages and redirects.
import { block, oneOf, onOrOff } from './scope.ts';
import type { Lines, Scope, Setting } from './scope.ts';
import { internalTarget, outsideUrl, text } from './values.ts';
import { words } from './vocabulary.ts';

function rootOrAlias({ random, level, location }: Scope): Lines {
  if (level === 'http' || level === 'server') return [];
  if (level === 'if' || location?.kind === 'named' || random.chance(0.45)) {
    return [`root ${random.pick(words('/alt /alt /alt/ /www /www/a /alt/$v /www/$part'))};`];
  }
  const forRegex = words('/alt/$1 /www/a/$1 /alt/$2 /alt/x.html /alt/a/ /alt/$part /alt$uri');
  const forPrefix = words('/alt/ /alt/ /alt/a/ /www/b/ /alt /alt/a /alt/$v');
  const forFile = words('/alt/x.html /alt/y.txt /alt/a/');
  const choices = location?.kind === 'regex' ? forRegex : location?.kind === 'exact' ? forFile : forPrefix;
  return [`alias ${random.pick(choices)};`];
}

function tryFiles(scope: Scope): Lines {
  const { random, level } = scope;
  if (level === 'http') return [];
  const others = words('$uri/ $uri/ $uri.html $uri/index.html /x.html /a/ /b$uri /$1 /none $fastcgi_script_name');
  const tried = [random.chance(0.75) ? '$uri' : random.pick(others), ...random.some(others, 0, 2)];
  // Never =200: nginx then sends nothing and keeps the connection open, which costs a timeout each time.
  const last = random.chance(0.3) ? random.pick(words('=404 =404 =403 =410 =444')) : internalTarget(scope);
  return [`try_files ${tried.join(' ')} ${last};`];
}

function index({ random }: Scope): Lines {
  const names = random.some(words('index.html index.php index.php x.html none.html $v.html b/y.txt'), 1, 2);
  return [`index ${[...names, ...random.maybe(0.15, '/x.html', '/app/index.php')].join(' ')};`];
}

function types({ random }: Scope): Lines {
  const entries = ['text/html html;', 'text/plain txt php;', 'text/css css;', 'application/x-thing TXT;'];
  return block('types', random.some(entries, 0, 3));
}

function addHeaders(scope: Scope): Lines {
  const { random } = scope;
  return random.times(1, 3, () => {
    const name = random.pick(words('X-A X-A X-B X-C X-App Cache-Control Set-Cookie Link'));
    return `add_header ${name} ${text(scope)}${random.pick(['', ' always'])};`;
  });
}

function charset({ random, hasCharsetMaps }: Scope): Lines {
  const names = ['utf-8', 'koi8-r', 'windows-1251'];
  const target = `charset ${random.pick([...names, ...names, 'UTF-8', 'off', '$arg_cs'])};`;
  if (!hasCharsetMaps) return [target];
  return random.some([target, `source_charset ${random.pick([...names, ...names, '$arg_cs'])};`], 1, 2);
}

function errorPages(scope: Scope): Lines {
  const { random } = scope;
  return random.times(1, 2, () => {
    const usual = random.some([404, 404, 403, 403, 401, 405, 500, 502], 1, 3);
    const codes = [...new Set([...usual, ...random.maybe(0.4, 301, 302, 400, 410, 413, 418, 497, 503)])];
    const answer = random.pick(['', '', '', '', '', '= ', '= ', '= ', '=200 ', '=301 ', '=404 ', '=503 ']);
    const target = random.chance(0.12) ? outsideUrl(scope) : internalTarget(scope);
    return `error_page ${codes.join(' ')} ${answer}${target};`;
  });
}

const EXPIRY = words('1h 30d 1h30m 0 -1 epoch max off $arg_ttl');

export const CONTENT_SETTINGS: readonly Setting[] = [
  { theme: 'files', chance: 0.3, inIf: true, write: rootOrAlias },
  { theme: 'files', chance: 0.18, write: tryFiles },
  { theme: 'files', chance: 0.2, write: index },
  { theme: 'files', chance: 0.12, write: oneOf('autoindex', 'on', 'on', 'off') },
  { theme: 'files', chance: 0.04, write: types },
  { theme: 'files', chance: 0.06, write: oneOf('default_type', 'text/html', 'application/json', '""') },
  { theme: 'headers', chance: 0.35, inIf: true, write: addHeaders },
  { theme: 'headers', chance: 0.1, inIf: true, write: oneOf('expires', ...EXPIRY) },
  { theme: 'charset', chance: 0.25, inIf: true, write: charset },
  { theme: 'charset', chance: 0.08, inIf: true, write: onOrOff('override_charset') },
  { theme: 'charset', chance: 0.06, write: oneOf('charset_types', '*', 'text/css', 'text/plain application/json') },
  { theme: 'errors', chance: 0.2, inIf: true, write: errorPages },
  { theme: 'errors', chance: 0.1, write: oneOf('recursive_error_pages', 'on', 'on', 'off') },
  { theme: 'errors', chance: 0.06, write: oneOf('client_max_body_size', '10', '10', '1k', '0') },
  { theme: 'redirects', chance: 0.08, write: onOrOff('absolute_redirect') },
  { theme: 'redirects', chance: 0.08, write: onOrOff('port_in_redirect') },
  { theme: 'redirects', chance: 0.08, write: onOrOff('server_name_in_redirect') },
];
