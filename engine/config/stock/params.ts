import type { Bytes } from '../../model/bytes.ts';

/** The parameters whose value isn't the variable of the same name. */
const VALUES: Readonly<Record<string, string>> = {
  GATEWAY_INTERFACE: 'CGI/1.1',
  HTTPS: '$https if_not_empty',
  HTTP_HOST: '$host',
  PATH_INFO: '$document_uri',
  REDIRECT_STATUS: '200',
  REQUEST_SCHEME: '$scheme',
  SCGI: '1',
  SCRIPT_FILENAME: '$document_root$fastcgi_script_name',
  SCRIPT_NAME: '$fastcgi_script_name',
  SERVER_SOFTWARE: 'nginx/$nginx_version',
};

const EVERY_GATEWAY =
  'REQUEST_METHOD REQUEST_URI QUERY_STRING CONTENT_TYPE DOCUMENT_ROOT REQUEST_SCHEME HTTPS ' +
  'REMOTE_ADDR REMOTE_PORT SERVER_NAME SERVER_PORT SERVER_PROTOCOL';

function params(directive: string, names: string): Bytes {
  const line = (name: string): string => `${directive} ${name} ${VALUES[name] ?? `$${name.toLowerCase()}`};\n`;
  return names.split(' ').map(line).join('');
}

export function fastcgiParams(withScriptFilename: boolean): Bytes {
  const cgi = 'CONTENT_LENGTH DOCUMENT_URI REMOTE_USER SERVER_ADDR SERVER_SOFTWARE GATEWAY_INTERFACE REDIRECT_STATUS';
  const script = withScriptFilename ? 'SCRIPT_FILENAME SCRIPT_NAME' : 'HTTP_HOST SCRIPT_NAME';
  return params('fastcgi_param', `${script} ${EVERY_GATEWAY} ${cgi}`);
}

export function uwsgiParams(): Bytes {
  return params('uwsgi_param', `PATH_INFO ${EVERY_GATEWAY} CONTENT_LENGTH HTTP_HOST`);
}

export function scgiParams(): Bytes {
  return params('scgi_param', `SCGI DOCUMENT_URI ${EVERY_GATEWAY} HTTP_HOST`);
}

export function proxyParams(): Bytes {
  const headers = {
    Host: 'host',
    'X-Real-IP': 'remote_addr',
    'X-Forwarded-For': 'proxy_add_x_forwarded_for',
    'X-Forwarded-Proto': 'scheme',
  };
  return Object.entries(headers)
    .map(([name, variable]) => `proxy_set_header ${name} $${variable};\n`)
    .join('');
}

export function phpSnippet(): Bytes {
  return [
    'fastcgi_index index.php',
    'fastcgi_split_path_info ^(.+?\\.php)(/.*)$',
    'set $path_info $fastcgi_path_info',
    'try_files $fastcgi_script_name =404',
    'fastcgi_param PATH_INFO $path_info',
    'include fastcgi.conf',
  ]
    .map((directive) => `${directive};\n`)
    .join('');
}
