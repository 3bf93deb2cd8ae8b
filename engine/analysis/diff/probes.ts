/** Requests that bring out what a plain GET doesn't: methods, odd paths, headers, bodies and a backend's answers. */

import type { Directive } from '../../config/directive.ts';
import type { Config } from '../../core/config.ts';
import type { Variable } from '../../core/variables.ts';
import type { Bytes } from '../../model/bytes.ts';
import type { BackendScript, Header, Request } from '../../model/request.ts';
import { largeHeaderBuffers, maxBodySize } from '../../modules/http/request-limits.ts';
import type { Trace } from '../../pipeline/trace.ts';
import { escapePath, splitQuery, withQuery } from '../../request/escape.ts';
import { addressIn, fromClient, withHeader, withVariable } from '../requests/conditions.ts';
import { withArgument } from '../requests/paths.ts';
import { OTHER_CLIENTS, withBackend, withBodyOf } from '../requests/variations.ts';
import { withFile } from '../what-if.ts';
import { childrenOf, type Edit, everythingIn } from './edits.ts';

const MOST_WORDS = 24;
const STATUSES = [204, 301, 304, 401, 403, 404, 500, 502, 503];
const FORWARDED = ['127.0.0.9', '192.0.2.1, 10.0.0.2', '192.0.2.1, 127.0.0.1'];
/** Cyrillic in UTF-8, which every charset map changes. */
const FOREIGN_TEXT = '\xd0\xb4\xd0\xb0';

const unique = <Item>(items: readonly Item[]): Item[] => [...new Set(items)].slice(0, MOST_WORDS);

/** What the edited lines and the two configs mention. */
export class Vocabulary {
  /** The edited directives, with what is inside them. */
  readonly edited: readonly Directive[];
  private readonly editedNames: string;
  private readonly all: ReadonlyMap<Bytes, Directive[]>;
  readonly clientVariables: readonly Variable[];

  constructor(configs: readonly Config[], edits: readonly Edit[]) {
    this.edited = edits.flatMap(({ directive }) => everythingIn(directive));
    this.editedNames = [
      ...new Set([...this.edited, ...edits.map(({ within }) => within.new)].map(({ name }) => name)),
    ].join('\n');
    const all = new Map<Bytes, Directive[]>();
    for (const directive of new Set([...this.edited, ...configs.flatMap(({ http }) => everythingIn(http.source))]))
      (all.get(directive.name) ?? all.set(directive.name, []).get(directive.name)!).push(directive);
    this.all = all;
    const text = this.edited
      .map(({ args }) => args.join(' '))
      .join(' ')
      .toLowerCase();
    const variables = [...new Map(configs.flatMap((config) => [...config.variables])).values()].filter(({ name }) =>
      /^(?:(?:arg|cookie|http)_(?!host$)|remote_user$|content_type$)/.test(name),
    );
    this.clientVariables = unique([...variables.filter(({ name }) => text.includes(name)), ...variables]);
  }

  isEdited(names: RegExp): boolean {
    return new RegExp(names.source, 'm').test(this.editedNames);
  }

  private readonly known = new Map<string, Bytes[]>();

  /** The arguments of all directives of some names, those of edited lines first. */
  words(names: RegExp): Bytes[] {
    if (!this.known.has(names.source)) {
      const directives = [...this.all].flatMap(([name, each]) => (names.test(name) ? each : []));
      this.known.set(names.source, unique(directives.flatMap(({ args }) => args)));
    }
    return this.known.get(names.source)!;
  }
}

function oddPaths(request: Request): Request[] {
  const [path, query] = splitQuery(request.target);
  const folder = path.replace(/[^/]*$/, '');
  const paths = [
    path.endsWith('/') ? path.slice(0, -1) : `${path}/`,
    `${path}/b`,
    `${folder}a%20b${/\.\w+$/.exec(path)?.[0] ?? ''}`,
    `/${path}`,
    path.toUpperCase(),
    path.replace(/[a-z](?=[^%]*$)/, (letter) => `%${letter.charCodeAt(0).toString(16)}`),
  ];
  return paths.filter((each) => each !== '').map((each) => ({ ...request, target: withQuery(each, query) }));
}

function filledIn(request: Request, { clientVariables }: Vocabulary): Request[] {
  const valuesOf = ({ name, firstUse }: Variable): Bytes[] =>
    firstUse.name === 'expires'
      ? ['1h']
      : firstUse.name.includes('charset')
        ? ['utf-8', 'koi8-r', 'windows-1251']
        : [name.includes('forwarded_for') ? '127.0.0.9' : '1'];
  const each = clientVariables.flatMap((variable) =>
    valuesOf(variable).flatMap((value) => withVariable(request, variable, value)),
  );
  const all = clientVariables.reduce(
    (sofar, variable) => withVariable(sofar, variable, valuesOf(variable)[0]!)[0] ?? sofar,
    request,
  );
  return [...each, all];
}

function forwarded(request: Request, words: Vocabulary): Request[] {
  const trusted = words.words(/^set_real_ip_from$/).flatMap((word) => addressIn(word) ?? []);
  if (trusted.length === 0) return [];
  const names = unique(['X-Real-IP', ...words.words(/^real_ip_header$/)]).filter((name) => name !== 'proxy_protocol');
  const values = [...FORWARDED, ...trusted.map((address) => `192.0.2.1, ${address}`)];
  const peers = words.isEdited(/real_ip/) ? trusted.flatMap((client) => fromClient(request, client)) : [];
  return [request, ...peers].flatMap((peer) =>
    names.flatMap((name) => values.map((value) => withHeader(peer, name, value))),
  );
}

function backendAnswers(request: Request, { outcome }: Trace, words: Vocabulary): Request[] {
  const call = outcome.upstreams.find(({ subrequest }) => !subrequest);
  if (!call || request.backend?.down) return [];
  const urls = [
    `http://${call.address}${splitQuery(call.target ?? '/')[0]}`,
    `http://${call.address}/`,
    ...words
      .words(/^proxy_(?:redirect|pass)$/)
      .filter((word) => word.includes('/'))
      .map((word) => `${word.replace(/^~\*?\^?|\(.*|\\|\$.*/g, '')}a`),
  ];
  const named = words
    .words(/_(?:hide|pass)_header$/)
    .filter((name) => !/^(?:status|content-|transfer-|connection|x-accel-redirect)/i.test(name));
  const headers: Header[] = [
    ...named.map((name): Header => [name, '1']),
    ['Set-Cookie', 'id=1'],
    ['Cache-Control', 'private'],
    ['X-Accel-Redirect', '/a'],
    ['X-Accel-Charset', 'koi8-r'],
    ...['text/plain', 'application/json', 'text/html; charset=koi8-r', 'text/html; charset=utf-8'].map(
      (type): Header => ['Content-Type', type],
    ),
  ];
  const answers: BackendScript[] = [
    ...STATUSES.map((status) => ({ status })),
    ...(call.protocol === 'http' ? urls : urls.slice(0, 1)).map((url): BackendScript => ({
      status: 302,
      headers: [['Location', url]],
    })),
    ...headers.map((header): BackendScript => ({ headers: [header] })),
    ...(words.isEdited(/charset/)
      ? [[], ...headers.slice(-5).map((header) => [header])].map((each) => ({ headers: each, body: FOREIGN_TEXT }))
      : []),
  ];
  return answers.map((answer) => withBackend(request, answer));
}

/** Requests just past the block's limits. The other config's limits are tried when it is explored. */
function pastLimits(request: Request, { server, locations }: Trace, words: Vocabulary): Request[] {
  const most = (locations[0] ?? server!).get(maxBodySize);
  const { size } = server!.get(largeHeaderBuffers);
  return [
    ...(words.isEdited(/^(?:client_max_body_size|location)$/) && most > 0 ? [withBodyOf(request, most + 1)] : []),
    ...(words.isEdited(/^large_client_header_buffers$/)
      ? [withArgument(request, 'a'.repeat(Math.min(size, 65_536)))]
      : []),
  ];
}

function byExtension({ request, probes }: Trace, words: Vocabulary): Request[] {
  if (!words.isEdited(/^(?:types|default_type|charset_types|include)$/)) return [];
  const rows = words.edited.flatMap((each) =>
    each.name === 'types' ? childrenOf(each) : /^\w+\/\S+$/.test(each.name) ? [each] : [],
  );
  const extensions = unique([
    ...rows.flatMap(({ args }) => args),
    'html',
    'css',
    'js',
    'json',
    'txt',
    'xml',
    'unknown',
  ]);
  const folder = splitQuery(request.target)[0].replace(/[^/]*$/, '');
  const onDisk = probes[0]?.path.replace(/[^/]*$/, '');
  return extensions.flatMap((extension) => {
    const asked = { ...request, target: `${folder}a.${escapePath(extension)}` };
    return onDisk === undefined ? [asked] : [asked, withFile(asked, `${onDisk}a.${extension}`, true)];
  });
}

/** Requests near one that has been traced. */
export function probesAround(traced: Trace, words: Vocabulary): Request[] {
  const { request } = traced;
  const oddHeaders = words.isEdited(/^(?:underscores_in_headers|ignore_invalid_headers)$/)
    ? [
        'X_A',
        'X.A',
        ...words.clientVariables.flatMap(({ name }) => (name.startsWith('http_') ? [name.slice('http_'.length)] : [])),
      ]
    : [];
  const sent = words.words(/^(?:proxy|grpc)_set_header$/).filter((word) => /^X-[\w-]+$/i.test(word));
  return [
    withArgument(request, 'a=1'),
    ...['HEAD', 'DELETE', 'OPTIONS'].map((method) => ({ ...request, method })),
    withBodyOf(request, 1),
    ...oddPaths(request),
    ...filledIn(request, words),
    ...(request.host && !request.host.includes(':') ? [{ ...request, host: `${request.host}:${request.port}` }] : []),
    ...OTHER_CLIENTS.slice(0, 1).flatMap((client) => fromClient(request, client)),
    ...[...oddHeaders, 'X-A', ...sent.slice(0, 4)].map((name) => withHeader(request, name, '1')),
    ...(words.isEdited(/^auth_basic|^satisfy$/)
      ? [withHeader(request, 'Authorization', `Basic ${btoa('user:wrong')}`)]
      : []),
    ...forwarded(request, words),
    ...backendAnswers(request, traced, words),
    ...pastLimits(request, traced, words),
    ...byExtension(traced, words),
  ];
}
