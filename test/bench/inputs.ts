// A hosting-sized config, 49 lines a site, and a log of requests to it. No request needs a file.
import { closeSync, mkdirSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';

function site(n: number, port: number) {
  return `
server {
    listen 127.0.0.1:${port};
    server_name site${n}.example.org *.site${n}.example.org;
    root /srv/site${n};
    charset utf-8;
    add_header X-Site ${n};
    rewrite ^/legacy${n}/(.*)$ /docs/$1;
    location = / {
        return 200 "home ${n}";
    }
    location / {
        return 404 "no $uri";
    }
    location ^~ /static/ {
        expires 30d;
        return 204;
    }
    location /docs/ {
        location ~ \\.pdf$ {
            return 302 https://files.example.org/${n}$uri;
        }
        return 200 "doc $uri $tier";
    }
    location /api/v1/ {
        if ($request_method = DELETE) {
            return 405;
        }
        return 200 "api $arg_id";
    }
    location /blog/ {
        rewrite "^/blog/(\\d{4})/(\\w+)$" /post?year=$1&slug=$2 last;
        return 410 gone;
    }
    location = /post {
        internal;
        return 200 "post $args";
    }
    location ~* \\.(png|jpe?g|gif|css|js)$ {
        expires 7d;
        return 204;
    }
    location ~ ^/u${n}/(?<user>\\w+)$ {
        return 200 "user $user";
    }
    location ~ /\\. {
        return 403 hidden;
    }
}
`;
}

/** Writes `folder/nginx.conf` and returns its path. */
export function writeSites(folder: string, sites: number, port: number) {
  const head = [
    'pid nginx.pid;',
    'events {}',
    'http {',
    'access_log off;',
    'keepalive_requests 10000000;',
    'server_names_hash_max_size 131072;',
    'server_names_hash_bucket_size 256;',
    'map $arg_tier $tier { default free; ~^p paid; }',
  ];
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    join(folder, 'nginx.conf'),
    `${head.join('\n')}\n${Array.from({ length: sites }, (_, n) => site(n, port)).join('')}}\n`,
  );
  return join(folder, 'nginx.conf');
}

/** The i-th request. Its URL hardly ever repeats. */
export function requestNumber(i: number, sites: number) {
  const n = (i * 7919) % sites;
  const kinds = [
    ['/', 200],
    [`/static/app.${i}.js`, 204],
    [`/docs/page${i}?tier=pro`, 200],
    [`/docs/${i}.pdf`, 302],
    [`/api/v1/items?id=${i}`, 200],
    [`/blog/2024/post${i}`, 200],
    [`/img/${i}.PNG`, 204],
    [`/u${n}/name${i}`, 200],
    [`/legacy${n}/old${i}`, 200],
    [`/.git/${i}`, 403],
    [`/missing/${i}`, 404],
  ] as const;
  const [target, status] = kinds[i % kinds.length]!;
  return { host: `site${n}.example.org`, target, status };
}

export function writeLog(path: string, lines: number, sites: number, port: number) {
  const descriptor = openSync(path, 'w');
  for (let start = 0; start < lines; start += 10_000) {
    const rows = Array.from({ length: Math.min(10_000, lines - start) }, (_, k) => requestNumber(start + k, sites));
    const line = ({ host, target, status }: (typeof rows)[number]) =>
      `${host}:${port} 127.0.0.1 - - [01/Dec/2026:10:00:00 +0000] "GET ${target} HTTP/1.1" ${status} 12 "-" "curl/8.5.0"\n`;
    writeSync(descriptor, rows.map(line).join(''));
  }
  closeSync(descriptor);
}
