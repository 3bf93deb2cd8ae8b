# Frozen: this file uses every part of format 1, and must pass in every release. Never edit it.
version: 1
config: nginx.conf
fsRoot: .
prefix: /srv
env:
  PORT: 8080
lenient: true
nginxVersion: 1.30
files:
  - /srv/html/index.html
  - /srv/html/empty/
  - /srv/html/staff/plan.txt
  - path: /etc/staff
    content: "demo:{PLAIN}example\n"
tests:
  - name: the home page
    request: GET / --host example.org --port 8080
    expect: &home
      status: 200
      server: www.example.org
      location: /
      file: /srv/html/index.html
      redirect: null
      backend: null
      headers: { content-type: text/html, X-Build: 1.10, Link: [a, b], X-Absent: null }
  - request: curl http://example.org:8080/index.html
    expect:
      <<: *home
      server: nginx.conf:5
  - request: GET /old --host example.org --port 8080
    expect: { location: = /old, redirect: "http://example.org:8080/new", file: null }
  - request: GET /empty/ --port 8080
    expect: { status: 403 }
  - request: GET /api/users?page=2 --port 8080
    expect:
      backend: { address: app, uri: /v2/users?page=2, headers: { Host: app, Cookie: null } }
  - request: GET /api/ --port 8080
    expect: { backend: "127.0.0.1:3000" }
  - request: GET /shop?a=1 --port 8080
    expect:
      location: [/, ~ \.php$]
      backend:
        uri: /shop?a=1
        params: { SCRIPT_FILENAME: /srv/html/index.php, PATH_INFO: null }
  - request: GET http://demo:example@example.org:8080/staff/plan.txt
    expect: { status: 200, location: ^~ /staff/ }
  - request: GET http://demo:wrong@example.org:8080/staff/plan.txt
    expect: { status: 401 }
  - request: GET / --port 9 --addr 127.0.0.1
    expect: { status: 0, location: null }
