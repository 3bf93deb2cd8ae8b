version: 1
title: Charsets
intro: |
  `charset` adds its name to the Content-Type, but only for `charset_types`, which by default has HTML and plain
  text and no CSS. If `source_charset` differs, nginx also converts the bytes. Each file here holds the letter
  Я: `D0 AF` in UTF-8, `F1` in koi8-r.
config: |
  include koi-utf;
  types { text/plain txt; text/css css; }
  server {
      root /srv;
      charset utf-8;
      location /koi/ {
          alias /srv/;
          source_charset utf-8;
          charset koi8-r;
      }
  }
files:
  - { path: /srv/a.txt, text: Я }
  - { path: /srv/a.css, text: Я }
questions:
  - request: GET /a.css
    ask: header Content-Type
    choices: [text/css, text/css; charset=utf-8]
  - request: GET /koi/a.txt
    ask: bytes
    choices: [3F, D0 AF, F1]
  - request: GET /koi/a.css
    ask: bytes
    choices: [3F, D0 AF, F1]
mend:
  task: Name the charset on style sheets too, and keep it on plain text.
  hint: '`charset_types` replaces the default list, apart from text/html.'
  checks:
    - { request: GET /a.css, ask: header Content-Type, want: text/css; charset=utf-8 }
    - { request: GET /a.txt, ask: header Content-Type, want: text/plain; charset=utf-8 }
