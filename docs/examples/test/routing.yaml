version: 1
config: nginx.conf
files:
  - /srv/app/index.html
tests:
  - name: deep links open the app
    request: GET /settings/profile --host app.example.org
    expect:
      status: 200
      file: /srv/app/index.html
      headers: { Content-Type: text/html }
  - name: the API gets the v2 path
    request: GET /api/users --host app.example.org
    expect:
      location: /api/
      backend: { address: "127.0.0.1:4000", uri: /v2/users }
