// proxy_pass, FastCGI, uwsgi and SCGI. No backend is on a port that nginx listens on.
import { block, oneOf, onOrOff } from './scope.ts';
import type { Lines, Scope, Setting, Site } from './scope.ts';
import { text } from './values.ts';
import { words } from './vocabulary.ts';

export function upstreamGroup({ random, showsPeer }: Site): Lines {
  // With max_fails=0 nginx keeps no memory of a failed peer.
  const second = ['127.0.0.1:3002 backup', '127.0.0.1:3002 down', ...(showsPeer ? [] : ['unix:/run/pool.sock'])];
  const servers = ['127.0.0.1:3001', ...random.maybe(0.4, ...second)];
  return block(
    'upstream pool',
    servers.map((server) => `server ${server} max_fails=0;`),
  );
}

// A variable never follows the port directly unless it starts with /, so the address stays a mock's.
const VARIABLE_URLS = words(`
  http://127.0.0.1:3000$request_uri http://127.0.0.1:3000/$1 http://127.0.0.1:3000/app$uri$is_args$args
  http://pool/$part?x=$arg_x http://pool/b/$2 http://$backend http://$backend/ http://$backend/app/ $origin
`);

export function proxyPass({ random, level, location, showsPeer }: Scope): string {
  if (random.chance(0.25)) return `proxy_pass ${random.pick(VARIABLE_URLS)};`;
  const mayHaveUri = level === 'location' && (location?.kind === 'prefix' || location?.kind === 'exact');
  const uri = mayHaveUri ? random.pick(['', '', '', '/', '/', '/app/', '/app', '/b/x.php', '/app/?y=b']) : '';
  if (random.chance(0.1)) return `proxy_pass http://unix:/run/app.sock${uri && ':'}${uri};`;
  if (random.chance(0.03)) return `proxy_pass https://127.0.0.1:3443${uri};`;
  const hosts = ['127.0.0.1:3000', '127.0.0.1:3000', 'pool', ...(showsPeer ? [] : ['backend.test:3003'])];
  return `proxy_pass http://${random.pick(hosts)}${uri};`;
}

function proxyHeaders(scope: Scope): Lines {
  const { random } = scope;
  const usual = ['Host $host', 'Host $http_host', 'X-Forwarded-For $proxy_add_x_forwarded_for', 'Cookie ""'];
  return random.times(1, 3, () => {
    if (random.chance(0.1)) return 'include proxy_params;';
    const header = random.chance(0.4) ? random.pick(usual) : `${random.pick(['X-A', 'X-B', 'x-a'])} ${text(scope)}`;
    return `proxy_set_header ${header};`;
  });
}

function proxyRedirects({ random }: Scope): Lines {
  if (random.chance(0.2)) return ['proxy_redirect off;'];
  const rules = [
    'http://127.0.0.1:3000/ /',
    'http://pool/ $scheme://$host/b/',
    'http://$proxy_host/app/ /a/',
    '/app/ /a/',
    '~^http://[^/]+(/.*)$ https://b.test$1',
    '~*/APP/(.*) /b/$1',
  ];
  return random.some(rules, 1, 2).map((rule) => `proxy_redirect ${rule};`);
}

export function proxyHandler(scope: Scope): Lines {
  const pass = proxyPass(scope);
  return [pass, ...scope.random.maybe(pass.includes('$') ? 0 : 0.08, 'proxy_redirect default;')];
}

export function gatewayPass({ random }: Scope, protocol: string): string {
  return `${protocol}_pass ${random.pick(words('127.0.0.1:9000 127.0.0.1:9000 unix:/run/php.sock pool $backend'))};`;
}

function params(scope: Scope, protocol: string): Lines {
  const { random } = scope;
  return random.times(1, 2, () => {
    const name = random.pick(words('ONE TWO PATH_INFO SCRIPT_FILENAME HTTP_X_A'));
    return `${protocol}_param ${name} ${text(scope)}${random.pick(['', '', ' if_not_empty'])};`;
  });
}

export function gatewayHandler(scope: Scope): Lines {
  const { random } = scope;
  const protocol = random.pick(['fastcgi', 'fastcgi', 'fastcgi', 'uwsgi', 'scgi']);
  const stock = [`${protocol}_params`, ...(protocol === 'fastcgi' ? ['fastcgi.conf'] : [])];
  return [
    ...random.maybe(0.65, `include ${random.pick(stock)};`),
    ...(random.chance(0.5) ? params(scope, protocol) : []),
    gatewayPass(scope, protocol),
  ];
}

const SPLITS = ['^(.+\\.php)(/.+)$', '^(.+?\\.php)(.*)$', '^(/a)(/.*)$'];
const IGNORABLE = ['X-Accel-Redirect', 'X-Accel-Charset', 'X-Accel-Redirect X-Accel-Charset'];

function responseSettings(theme: Setting['theme'], protocol: string, share: number): Setting[] {
  return [
    { theme, chance: 0.2 * share, write: oneOf(`${protocol}_intercept_errors`, 'on', 'on', 'off') },
    { theme, chance: 0.06 * share, write: oneOf(`${protocol}_hide_header`, 'X-App', 'set-cookie', 'Cache-Control') },
    { theme, chance: 0.04 * share, write: oneOf(`${protocol}_pass_header`, 'X-App', 'X-Accel-Charset', 'X-Pad') },
    { theme, chance: 0.03 * share, write: oneOf(`${protocol}_ignore_headers`, ...IGNORABLE) },
    { theme, chance: 0.03 * share, write: onOrOff(`${protocol}_pass_request_headers`) },
    { theme, chance: 0.03 * share, write: onOrOff(`${protocol}_pass_request_body`) },
  ];
}

export const BACKEND_SETTINGS: readonly Setting[] = [
  { theme: 'proxy', chance: 0.15, write: proxyHeaders },
  { theme: 'proxy', chance: 0.06, write: proxyRedirects },
  { theme: 'proxy', chance: 0.03, write: oneOf('proxy_method', 'POST', 'GET', '$request_method') },
  { theme: 'proxy', chance: 0.04, write: oneOf('proxy_http_version', '1.0', '1.1') },
  { theme: 'proxy', chance: 0.02, write: oneOf('proxy_cookie_path', '/app/ /a/', '~^/(.*) /b/$1', 'off') },
  { theme: 'proxy', chance: 0.02, write: oneOf('proxy_cookie_domain', 'pool $host', '~\\.test$ b.test', 'off') },
  { theme: 'gateway', chance: 0.12, write: oneOf('fastcgi_index', 'index.php', 'x.php') },
  { theme: 'gateway', chance: 0.12, write: oneOf('fastcgi_split_path_info', ...SPLITS) },
  { theme: 'gateway', chance: 0.05, write: (scope) => params(scope, scope.random.pick(['fastcgi', 'uwsgi', 'scgi'])) },
  ...responseSettings('proxy', 'proxy', 1),
  ...responseSettings('gateway', 'fastcgi', 0.6),
  ...responseSettings('gateway', 'uwsgi', 0.25),
  ...responseSettings('gateway', 'scgi', 0.25),
];
