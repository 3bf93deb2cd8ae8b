import { type Bytes, decode, lower } from '../model/bytes.ts';
import { InputError } from '../model/errors.ts';
import { type Flag, type FlagValues, REQUEST_FLAGS, takeFlags } from './flags.ts';

function curlFlags(list: string, value?: string): Flag[] {
  return list.split(' ').map((entry) => {
    const [name = '', short] = entry.split('/');
    return { name, short, value, help: "curl's own option" };
  });
}

const BODY_FLAGS = ['data', 'data-raw', 'data-binary', 'data-ascii', 'data-urlencode'];

export const CURL_FLAGS: readonly Flag[] = [
  ...curlFlags('request/X url user/u user-agent/A referer/e cookie/b range/r resolve request-target form/F', 'VALUE'),
  ...curlFlags('data/d data-raw data-binary data-ascii data-urlencode interface', 'VALUE'),
  ...curlFlags('head/I get/G http1.0/0 haproxy-protocol'),
  // These change nothing that nginx routes by.
  ...curlFlags('output/o write-out/w max-time/m connect-timeout retry cacert dump-header/D cookie-jar', 'VALUE'),
  ...curlFlags('compressed insecure/k location/L silent/s show-error/S verbose/v include/i fail/f globoff/g'),
  ...curlFlags('path-as-is http1.1 http2 http3 no-buffer/N ipv4/4 ipv6/6 remote-name/O'),
];

/** Undoes the `^` escapes of a command that a browser copied for cmd.exe. */
export function fromWindowsQuoting(line: Bytes): Bytes {
  return /^curl(\.exe)? [^']*\^"/.test(line) ? line.replace(/\^\r?\n/g, ' ').replace(/\^([^])/g, '$1') : line;
}

/** The Authorization value for `user` or `user:password`. */
export function basicLogin(user: Bytes): Bytes {
  return `Basic ${btoa(user.includes(':') ? user : `${user}:`)}`;
}

/** `-sSL` as `-s -S -L`. */
function unbundle(word: Bytes): Bytes[] {
  const [, switches, rest] = /^-([kLsSvifgIGN46O]+)([XHuAebrdFowmD]?)$/.exec(word) ?? [];
  return switches ? Array.from(switches + (rest ?? ''), (letter) => `-${letter}`) : [word];
}

function headersOf(values: FlagValues, body: Bytes | undefined): Bytes[] {
  const given = values.get('header') ?? [];
  const last = (name: string): Bytes | undefined => values.get(name)?.at(-1);
  const user = last('user');
  const implied: [string, Bytes | undefined][] = [
    ['Authorization', user && basicLogin(user)],
    ['User-Agent', last('user-agent')],
    ['Referer', last('referer')],
    [
      'Cookie',
      values
        .get('cookie')
        ?.filter((cookie) => cookie.includes('='))
        .join('; ') || undefined,
    ],
    ['Range', last('range') && `bytes=${last('range')}`],
    ['Content-Type', body === undefined ? undefined : 'application/x-www-form-urlencoded'],
    ['Content-Length', body?.length.toString()],
  ];
  const isGiven = (name: string): boolean => given.some((header) => lower(header).startsWith(`${lower(name)}:`));
  return [
    // In curl, `Name:` removes a header and `Name;` sends an empty one.
    ...given.filter((header) => !/^[^:]*: *$/.test(header)).map((header) => header.replace(/^([^:]*);$/, '$1:')),
    ...implied
      .filter(([name, value]) => value !== undefined && !isGiven(name))
      .map(([name, value]) => `${name}: ${value}`),
  ];
}

/** The words after `curl`, as words of our own request syntax. Our own flags may stand among them. */
export function translateCurl(words: readonly Bytes[]): Bytes[] {
  const { values, rest } = takeFlags(words.flatMap(unbundle), [...REQUEST_FLAGS, ...CURL_FLAGS]);
  const urls = [...(values.get('url') ?? []), ...rest];
  const unknown = rest.find((word) => word.startsWith('-'));
  if (unknown !== undefined || urls.length !== 1) {
    throw new InputError(
      unknown
        ? `curl's ${decode(unknown)} is not supported`
        : `a curl command needs exactly one URL, and this has ${urls.length}`,
      {
        hint: "Leave it out, or write the request as: GET https://example.org/path -H 'Name: value'",
      },
    );
  }
  const data = BODY_FLAGS.flatMap((name) => values.get(name) ?? []);
  if (values.has('form') || BODY_FLAGS.some((name) => name !== 'data-raw' && values.get(name)?.[0]?.startsWith('@'))) {
    throw new InputError("the size of curl's form or file body can't be known", {
      hint: "Replace it with -X POST -H 'Content-Length: N'.",
    });
  }
  const body = data.length > 0 && !values.has('get') ? data.join('&') : undefined;
  let url = /^[a-z]+:\/\//i.test(urls[0]!) ? urls[0]! : `http://${urls[0]}`;
  if (data.length > 0 && values.has('get')) url += (url.includes('?') ? '&' : '?') + data.join('&');
  const target = values.get('request-target')?.at(-1);
  if (target?.startsWith('/')) url = /^[a-z]+:\/\/[^/?#]*/i.exec(url)![0] + target;

  const address = /^[^:]*:\d+:\[?([^\]]+)\]?$/.exec(values.get('resolve')?.at(-1) ?? '')?.[1];
  const client = values.get('interface')?.at(-1);
  const dropsHost = values.has('http1.0') && values.get('header')?.some((header) => /^host: *$/i.test(header));
  return [
    values.get('request')?.at(-1) ?? (values.has('head') ? 'HEAD' : body === undefined ? 'GET' : 'POST'),
    url,
    ...(address ? ['--addr', address] : []),
    ...(client ? ['--client', client] : []),
    ...(dropsHost ? ['--no-host'] : []),
    ...(values.has('haproxy-protocol') ? ['--proxy-protocol'] : []),
    ...headersOf(values, body).flatMap((header) => ['-H', header]),
    ...REQUEST_FLAGS.filter(({ name }) => name !== 'header').flatMap(({ name, value }) =>
      (values.get(name) ?? []).map((given) => (value ? `--${name}=${given}` : `--${name}`)),
    ),
  ];
}
