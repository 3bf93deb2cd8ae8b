version: 1
title: listen and the default server
intro: |
  nginx first picks by address and port: an exact address beats the wildcard. Only then does it compare the Host
  with `server_name`. If no name fits, the `default_server` of that address and port answers, or else its first
  server.
config: |
  server {
      listen 80;
      server_name a.test;
      return 200 A;
  }
  server {
      listen 80 default_server;
      server_name b.test;
      return 200 B;
  }
  server {
      listen 127.0.0.2:80;
      server_name c.test;
      return 200 C;
  }
questions:
  - request: GET / --host a.test
    ask: server
  - request: GET / --host c.test
    ask: server
  - request: GET / --host a.test --addr 127.0.0.2
    ask: server
