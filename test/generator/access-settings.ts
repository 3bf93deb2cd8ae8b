// Who may ask: addresses, passwords, auth_request, limit_except, referers and realip.
import { proxyPass } from './backends.ts';
import { block, oneOf, onOrOff } from './scope.ts';
import type { Lines, Scope, Setting } from './scope.ts';
import { NETWORKS, words } from './vocabulary.ts';

export const AUTH_PATH = '/auth';

function addressRules({ random, level }: Scope): Lines {
  const rules = random.times(1, 2, () => `${random.pick(['allow', 'allow', 'deny'])} ${random.pick(NETWORKS)};`);
  return [...rules, ...random.maybe(level === 'location' ? 0.6 : 0.2, 'deny all;', 'deny all;', 'allow all;')];
}

function password({ random }: Scope): Lines {
  if (random.chance(0.2)) return ['auth_basic off;'];
  const file = random.chance(0.08) ? 'absent.passwd' : random.pick(['users.passwd', '/etc/nginx/users.passwd']);
  return [
    `auth_basic ${random.pick(['Staff', '"Only $host"'])};`,
    ...random.maybe(0.9, `auth_basic_user_file ${file};`),
  ];
}

function authRequest({ random }: Scope): Lines {
  const target = random.chance(0.7) ? AUTH_PATH : random.pick(words('off /a/x.html /app/ /x.php'));
  const taken = words('$upstream_status $upstream_http_content_type $uri $v $status $request_uri');
  return [
    `auth_request ${target};`,
    ...random.maybe(0.5, `auth_request_set ${random.pick(['$verdict', '$w'])} ${random.pick(taken)};`),
    ...random.maybe(0.3, 'add_header X-Verdict "$verdict|$w" always;'),
  ];
}

function limitExcept(scope: Scope): Lines {
  const { random, level } = scope;
  if (level !== 'location') return [];
  const parts = [addressRules, password, () => [proxyPass({ ...scope, level: 'if' })]];
  const body = random.some(parts, 1, 2).flatMap((part) => part(scope));
  return block(`limit_except ${random.pick(['GET', 'GET', 'POST', 'GET POST', 'HEAD PUT'])}`, body);
}

function validReferers({ random, level }: Scope): Lines {
  if (level === 'http') return [];
  // nginx refuses `none` and `blocked` unless a name that is no regex comes with them.
  const name = random.pick(words('*.a.test b.test/a/ www.other.*'));
  const sources = [...random.some(words('none blocked ~\\.other'), 0, 3), name];
  return [`valid_referers ${sources.join(' ')};`, ...random.maybe(0.5, 'add_header X-Referer "[$invalid_referer]";')];
}

function trustedProxies({ random }: Scope): Lines {
  return [
    ...random.some(NETWORKS, 1, 3).map((network) => `set_real_ip_from ${network};`),
    ...random.maybe(0.7, 'real_ip_header X-Forwarded-For;', 'real_ip_header X-Forwarded-For;', 'real_ip_header X-A;'),
    ...random.maybe(0.4, 'add_header X-Client "$remote_addr|$realip_remote_addr" always;'),
  ];
}

export const ACCESS_SETTINGS: readonly Setting[] = [
  { theme: 'access', chance: 0.1, write: addressRules },
  { theme: 'access', chance: 0.07, write: password },
  { theme: 'access', chance: 0.08, write: authRequest },
  { theme: 'access', chance: 0.09, write: oneOf('satisfy', 'any', 'any', 'all') },
  { theme: 'access', chance: 0.07, write: limitExcept },
  { theme: 'access', chance: 0.05, write: validReferers },
  { theme: 'realip', chance: 0.12, write: trustedProxies },
  { theme: 'realip', chance: 0.08, write: onOrOff('real_ip_recursive') },
];
