import type { Bytes } from '../model/bytes.ts';
import { DEFAULT_HOST, type Header, type Request } from '../model/request.ts';
import { parseAddress } from './address.ts';
import { quoteWord } from './words.ts';

function option(flag: string, value: Bytes | number | undefined): Bytes[] {
  return value === undefined ? [] : [flag, String(value)];
}

function headerOptions(flag: string, headers: readonly Header[] = []): Bytes[] {
  return headers.flatMap(([name, value]) => [flag, `${name}: ${value}`]);
}

/** The request as text in the one request syntax: safe to paste into a shell, and `parseRequest` reads it back. */
export function formatRequest(request: Request): string {
  const { backend = {} } = request;
  return [
    request.method,
    request.target,
    ...(request.host === null ? ['--no-host'] : option('--host', request.host)),
    ...option('--port', request.port),
    ...option('--addr', request.addr),
    ...option('--client', request.client),
    ...(request.https ? ['--https'] : []),
    ...(request.proxyProtocol ? ['--proxy-protocol'] : []),
    ...headerOptions('-H', request.headers),
    ...option('--upstream-status', backend.status),
    ...headerOptions('--upstream-header', backend.headers),
    ...option('--upstream-body', backend.body),
    ...(backend.down ? ['--upstream-down'] : []),
    ...option('--auth-status', backend.authStatus),
    ...(request.exists ?? []).flatMap((path) => ['--exists', path]),
    ...(request.missing ?? []).flatMap((path) => ['--missing', path]),
  ]
    .map(quoteWord)
    .join(' ');
}

function bracketed(address: Bytes): Bytes {
  return address.includes(':') ? `[${address}]` : address;
}

/** The URL that a browser would show for the request. */
export function urlOf({ target, host, port, addr = '127.0.0.1', https }: Request): Bytes {
  if (!target.startsWith('/')) return target;
  const name = host === null ? bracketed(addr) : (host ?? DEFAULT_HOST);
  const showsPort = port !== undefined && port !== (https ? 443 : 80) && !/:\d*$/.test(name);
  return `${https ? 'https' : 'http'}://${name}${showsPort ? `:${port}` : ''}${target}`;
}

/** A curl command that sends the same request to a real server at the request's address. */
export function formatCurl(request: Request): string {
  const { method, target, https, addr = '127.0.0.1', port = https ? 443 : 80 } = request;
  const host = request.host === undefined ? DEFAULT_HOST : request.host;
  const named = /^([\w.-]+)(?::\d+)?$/.exec(host ?? '')?.[1];
  const name = named !== undefined && !parseAddress(named) ? named : bracketed(addr);
  const authority = port === (https ? 443 : 80) ? name : `${name}:${port}`;
  const isPath = /^\/[^#]*$/.test(target);
  return [
    'curl',
    method === 'HEAD' ? '-I' : '-i',
    ...(method === 'GET' || method === 'HEAD' ? [] : ['-X', method]),
    ...(/\/\.|\/\//.test(target) ? ['--path-as-is'] : []),
    ...(/[[\]{}]/.test(authority + target) ? ['-g'] : []),
    ...(isPath ? [] : ['--request-target', target]),
    ...(name === bracketed(addr) ? [] : ['--resolve', `${name}:${port}:${bracketed(addr)}`]),
    ...(request.proxyProtocol ? ['--haproxy-protocol'] : []),
    ...(host === null ? ['-0', '-H', 'Host:'] : host === authority ? [] : ['-H', `Host: ${host}`]),
    ...headerOptions('-H', request.headers),
    `${https ? 'https' : 'http'}://${authority}${isPath ? target : '/'}`,
  ]
    .map(quoteWord)
    .join(' ');
}
