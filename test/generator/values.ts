// Arguments with variables in them. None depends on time, chance or earlier requests.
import type { Site } from './scope.ts';
import { NAMED_LOCATIONS, PATHS, words } from './vocabulary.ts';

const COMMON_VARIABLES = words('$uri $uri $args $request_uri $host $1 $1 $2 $v $v $w $part $arg_x $http_x_a');
const RARER_VARIABLES = words(`
  $document_uri $query_string $is_args $arg_y $request $request_method $scheme $https $server_protocol
  $http_host $server_name $server_port $server_addr $remote_addr $remote_user $realip_remote_addr $ssl_server_name
  $document_root $request_filename $rest $3 $cookie_id $http_cookie $http_referer $http_user_agent
  $http_x_forwarded_for $content_length $content_type $invalid_referer $verdict $status
  $proxy_host $proxy_port $proxy_add_x_forwarded_for $fastcgi_script_name $fastcgi_path_info
  $upstream_status $upstream_http_x_app $upstream_http_location $upstream_cookie_id
  $sent_http_content_type $sent_http_location $sent_http_x_app $sent_http_cache_control
`);

export function variable({ random, tableVariables, showsPeer }: Site): string {
  if (tableVariables.length > 0 && random.chance(0.2)) return random.pick(tableVariables);
  if (showsPeer && random.chance(0.05)) return '$upstream_addr';
  return random.pick(random.chance(0.55) ? COMMON_VARIABLES : RARER_VARIABLES);
}

/** A quoted text that shows some variables. */
export function text(site: Site): string {
  const { random } = site;
  if (random.chance(0.12)) return random.pick(['one', 'two', '""', '0', '"k r"', '/a/', '"${v}x"']);
  return `"${random.times(1, 3, () => variable(site)).join('|')}"`;
}

const BUILT_PATHS = words('/$1 /a/$1 /b/$1 /app/$2 /$2 /a$uri /b$uri $uri.html $uri/ /$part /$v /a/b/$arg_x /none');

export function localPath({ random }: Site): string {
  return random.pick(random.chance(0.6) ? PATHS : BUILT_PATHS);
}

const QUERIES = words('?x=1 ?x=2&y=b ? ?$args ?x=$1 ?y=$uri $is_args$args ?x=$v&$args ?x=a%20b');

export function localUri(site: Site): string {
  return localPath(site) + site.random.maybe(0.3, ...QUERIES).join('');
}

export function internalTarget(site: Site): string {
  return site.random.chance(0.3) ? site.random.pick(NAMED_LOCATIONS) : localUri(site);
}

export function outsideUrl(site: Site): string {
  const origin = site.random.pick(['http://b.test', 'https://$host', '$scheme://www.a.test:8080']);
  return origin + (site.random.chance(0.3) ? '$request_uri' : localUri(site));
}
