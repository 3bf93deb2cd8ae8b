version: 1
title: listen and the default server
intro: |
  nginx first picks by address and port: an exact address beats the wildcard. Only then does it compare the Host
  with `server_name`. If no name fits, the `default_server` of that address and port answers, or else its first
  server.
config: |
  server { listen 80;
    server_name a.test; return 200 A; }
  server { listen 80 default_server;
    server_name b.test; return 200 B; }
  server { listen 8080;
    server_name c.test; return 200 C; }
  server { listen 127.0.0.2:80;
    server_name d.test; return 200 D; }
questions:
  - request: GET / --host other.test
    ask: server
  - request: GET / --host a.test --port 8080
    ask: server
  - request: GET / --host a.test --addr 127.0.0.2
    ask: server
