version: 1
title: Requests with no Host
intro: |
  An HTTP/1.0 request may have no Host. It matches the empty name `""`, and otherwise goes to the default server.
  `return 444` closes the connection with no response.
config: |
  server {
      listen 80;
      server_name example.org;
      return 200 site;
  }
  server {
      listen 80;
      server_name "";
      return 444;
  }
questions:
  - request: GET / --no-host
    ask: status
    choices: [200, 400, 444]
  - request: GET / --host scanner.test
    ask: status
    choices: [200, 400, 444]
mend:
  task: Close the connection for every unknown host as well, and keep example.org working.
  hint: An unknown name goes to the default server of its port. Which one is that now?
  checks:
    - { request: GET / --host scanner.test, ask: status, want: 444 }
    - { request: GET / --no-host, ask: status, want: 444 }
    - { request: GET / --host example.org, ask: status, want: 200 }
