version: 1
title: Server names
intro: |
  The order of the servers hardly matters. An exact name wins, then the longest wildcard that starts with `*`,
  then the longest that ends with `*`, then the first regex. If none fits, the default server answers.
config: |
  server {
      server_name ~^www\.;
      return 200 regex;
  }
  server {
      server_name www.example.*;
      return 200 trailing;
  }
  server {
      server_name *.example.org;
      return 200 leading;
  }
  server {
      server_name api.example.org;
      return 200 exact;
  }
questions:
  - request: GET / --host www.example.org
    ask: server
  - request: GET / --host www.example.net
    ask: server
  - request: GET / --host example.org
    ask: server
