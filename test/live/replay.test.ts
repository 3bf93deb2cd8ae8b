// Has a real nginx, on loopback, write logs in each escaping, and replays them through its own config.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { folderWith, runCli } from '../support.ts';

const LOGS = ['combined', 'plain', 'json', 'raw'];
const configFor = (port: number) => String.raw`daemon off; master_process off; pid nginx.pid; events {}
http {
  ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`).join(' ')}
  log_format plain '$time_iso8601 $remote_addr $scheme://$host:$server_port $request $status "$http_user_agent"';
  log_format json escape=json '{"host":"$http_host","method":"$request_method",'
    '"uri":"$request_uri","status":$status,"agent":"$http_user_agent"}';
  log_format raw escape=none '$host\t$status\t$request\t"$http_user_agent"';
  ${LOGS.map((name) => `access_log ${name}.log ${name};`).join(' ')}
  server {
    listen 127.0.0.1:${port};
    server_name a.org;
    location / { return 200; }
    location '/q"\\' { return 201; }
    location /café { return 202; }
    location /agent { if ($http_user_agent ~ '^"é\x5c$') { return 203; } return 403; }
    location /idle { return 204; }
  }
}`;

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

test("nginx's own logs replay with every status the same", async () => {
  const port = await freePort();
  const cwd = folderWith({ 'nginx.conf': configFor(port) });
  const nginx = spawn(process.env.NGINX ?? '/usr/sbin/nginx', ['-p', cwd, '-c', 'nginx.conf', '-e', 'stderr'], {
    stdio: 'inherit',
  });
  const ended = once(nginx, 'exit');
  const send = (text: string) => once(connect(port, '127.0.0.1').end(text).resume(), 'close');
  try {
    while (!existsSync(join(cwd, 'nginx.pid')) && nginx.exitCode === null) await setTimeout(20);
    for (const target of ['/?a=1', '/q"\\', '/café', '/caf%C3%A9', '/agent', '/../x'])
      await send(`GET ${target} HTTP/1.0\r\nHost: a.org\r\nUser-Agent: "é\\\r\n\r\n`);
    await send('\x16\x03\x01\x02\r\n\r\n');
  } finally {
    nginx.kill();
    await ended;
  }
  for (const name of LOGS) {
    const report = JSON.parse(runCli(['replay', `${name}.log`, '--json'], { cwd }).stdout);
    const hits = report.servers[0].locations.map((location) => location.hits);
    assert.equal(
      [report.replayed + report.withoutRequest, report.unreadable, report.explained, report.unexplained],
      [7, 0, 0, 0],
      name,
    );
    assert.equal(hits, [1, 1, 2, 1, 0], name);
  }
});

test.run();
