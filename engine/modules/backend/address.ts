import type { Bytes } from '../../model/bytes.ts';
import { parseIpv4, parseIpv6, parsePort } from '../../request/address.ts';

/** Where a `*_pass` or an upstream's `server` points. */
export interface BackendAddress {
  /** As written, without the URI. */
  readonly text: Bytes;
  /** A name, an IP address (IPv6 in brackets) or `unix:/path`. */
  readonly host: Bytes;
  readonly port: number | undefined;
  readonly kind: 'name' | 'ip' | 'unix';
  readonly uri: Bytes;
}

/** The address, or what is wrong with it. */
export function parseBackendAddress(written: Bytes, allowsUri: boolean): BackendAddress | string {
  if (/^unix:/i.test(written)) {
    const colon = allowsUri ? written.indexOf(':', 5) : -1;
    const host = colon < 0 ? written : written.slice(0, colon);
    const uri = colon < 0 ? '' : written.slice(colon + 1);
    return host.length === 5
      ? 'no path in the unix domain socket'
      : { text: host, host, port: undefined, kind: 'unix', uri };
  }
  const [, text = '', host = '', port, uri = ''] =
    /^((\[[^\]]*\]|[^:/?]*)(?::([^/?]*))?)([/?][^]*)?$/.exec(written) ?? [];
  if (uri !== '' && !allowsUri) return 'invalid host';
  if (port !== undefined && parsePort(port) === undefined) return 'invalid port';
  if (host === '') return 'no host';
  const isIpv6 = host.startsWith('[');
  if (isIpv6 && !parseIpv6(host.slice(1, -1))) return 'invalid IPv6 address';
  return {
    text,
    host,
    port: port === undefined ? undefined : Number(port),
    kind: isIpv6 || parseIpv4(host) ? 'ip' : 'name',
    uri,
  };
}

export function peerName({ host, port, kind }: BackendAddress, defaultPort: number): Bytes {
  return kind === 'unix' ? host : `${host}:${port ?? defaultPort}`;
}
