// map, geo and split_clients.
import type { Random } from './random.ts';
import { block } from './scope.ts';
import type { Lines } from './scope.ts';
import { NETWORKS, PATH_PATTERNS, words } from './vocabulary.ts';

const RESULTS = words('one one two a b 0 "" $uri $arg_x $1 /$part "$v-$args"');

function map(random: Random, name: string, source: string, keys: string[], flags: Lines = []): Lines {
  const entries = random.some([...keys, 'default'], 2, 5).map((key) => `${key} ${random.pick(RESULTS)};`);
  return block(`map ${source} ${name}`, [...flags, ...random.maybe(0.2, 'volatile;'), ...entries]);
}

function geo(random: Random, name: string): Lines {
  const value = () => random.pick(words('one two a 0'));
  const ranges = random.chance(0.2);
  const keys = ranges ? words('127.0.0.1-127.0.0.5 127.0.7.0-127.0.7.255 10.0.0.0-10.0.0.9') : NETWORKS;
  return block(`geo ${random.pick(['', '', '$arg_ip ', '$http_x_real_ip '])}${name}`, [
    ...(ranges ? ['ranges;'] : random.maybe(0.25, 'proxy 127.0.0.0/24;')),
    ...random.some([...keys, 'default'], 1, 4).map((key) => `${key} ${value()};`),
  ]);
}

function splitClients(random: Random, name: string): Lines {
  const key = random.pick(['$request_uri', '"${remote_addr}${uri}"', '$arg_x']);
  const shares = [`${random.pick(['20', '33.33', '50'])}% one;`, '25% a;', ...random.maybe(0.7, '* b;')];
  return block(`split_clients ${key} ${name}`, shares);
}

const regexKeys = PATH_PATTERNS.filter(({ regex }) => !regex.startsWith('"')).map(({ regex }) => `~${regex}`);

const TABLES: Record<string, (random: Random, name: string) => Lines> = {
  $by_path: (random, name) =>
    map(random, name, random.pick(['$uri', '$uri', '$request_uri']), [
      ...words('/ /a/ /A/X.html /x.php ~*\\.HTML$'),
      ...random.some(regexKeys, 3, 3),
    ]),
  $by_host: (random, name) =>
    map(random, name, random.pick(['$host', '$http_host']), words('a.test *.a.test .b.test www.* ~^(\\w+)\\.other'), [
      'hostnames;',
    ]),
  $by_value: (random, name) =>
    map(random, name, random.pick(words('$arg_x $v $http_x_a "$request_method:$arg_x" $status $upstream_http_x_app')), [
      ...words('"" 1 one a GET:1 200 ~^(.)$ ~^POST ~*^ONE \\default'),
    ]),
  $by_address: geo,
  $by_share: splitClients,
};

export function tables(random: Random): { variables: string[]; lines: Lines } {
  const chosen = random.some(Object.entries(TABLES), 0, 3);
  return { variables: chosen.map(([name]) => name), lines: chosen.flatMap(([name, write]) => write(random, name)) };
}
