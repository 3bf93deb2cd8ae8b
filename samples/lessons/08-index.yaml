version: 1
title: index
intro: |
  For a URI that ends in `/`, nginx looks for each `index` file in turn. It doesn't send the one it finds: it
  redirects to it internally, and searches for a location again. With none, a folder is forbidden.
config: |
  server {
      root /srv;
      index index.html index.php;
      location / { }
      location ~ \.php$ {
          fastcgi_pass 127.0.0.1:9000;
      }
  }
files: [/srv/index.php, /srv/docs/index.html, /srv/docs/index.php, /srv/img/a.png]
questions:
  - request: GET /
    ask: location
  - request: GET /docs
    ask: status
    choices: [200, 301, 403, 404]
  - request: GET /img/
    ask: status
    choices: [200, 301, 403, 404]
