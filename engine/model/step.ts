import type { Bytes } from './bytes.ts';
import type { BackendCall, FileProbe, LocationRef } from './outcome.ts';
import type { Header } from './request.ts';
import type { Source } from './source.ts';

/** Where a setting in force was written: in the block at hand, in one around it, or nowhere. */
export interface Origin {
  readonly level: 'here' | 'http' | 'server' | 'location' | 'default';
  readonly source: Source | undefined;
}

/** A regex run on a subject. `offsets` holds start and end for each group, or is null for no match. */
export interface RegexRun {
  readonly pattern: Bytes;
  readonly subject: Bytes;
  readonly offsets: readonly number[] | null;
  readonly names: readonly (readonly [name: Bytes, group: number])[];
}

/** Variables, without their `$`, as a directive saw them. */
export type Values = readonly (readonly [name: Bytes, value: Bytes])[];

export interface ServerCandidate {
  readonly name: Bytes;
  /** Its `server_name` line. */
  readonly source: Source;
  readonly server: Source;
  /** `lost`: it matches too. `duplicate`: nginx ignores it. `elsewhere`: it matches, on another listener. */
  readonly verdict: 'won' | 'lost' | 'duplicate' | 'no-match' | 'elsewhere';
  readonly listensOn?: Bytes;
}

export interface LocationCandidate {
  readonly location: LocationRef;
  /** `entered`: the winner is nested in it. */
  readonly verdict: 'won' | 'entered' | 'lost' | 'no-match' | 'not-tried';
  readonly reason?:
    | 'shorter'
    | 'regex-wins'
    | 'exact-wins'
    | 'slash-redirect'
    | 'earlier-regex'
    | 'no-regex'
    | 'parent';
  /** Whether its own pattern fits the URI. */
  readonly matches: boolean;
  /** Directives of a loser that fits the URI, which the winner does without. */
  readonly forgone: readonly { readonly name: string; readonly source: Source }[];
}

export type RefusalReason =
  | 'bad-method'
  | 'bad-target'
  | 'bad-escape'
  | 'above-root'
  | 'line-too-long'
  | 'bad-host'
  | 'bad-header'
  | 'repeated-header'
  | 'header-too-long'
  | 'too-many-headers'
  | 'bad-length'
  | 'bad-encoding'
  | 'forbidden-method'
  | 'plain-to-tls'
  | 'no-client-certificate'
  | 'misdirected'
  | 'no-proxy-protocol'
  | 'internal'
  | 'body-too-large'
  | 'redirect-cycle'
  | 'no-named-location'
  | 'empty-uri'
  | 'regex-limit'
  | 'value-changed'
  | 'alias-after-rewrite'
  | 'static-method'
  | 'no-index'
  | 'bad-backend'
  | 'no-resolver'
  | 'no-live-backend'
  | 'unsafe-redirect'
  | 'no-charset-variable'
  | 'no-response';

export type RedirectCause = 'rewrite' | 'index' | 'try_files' | 'error_page' | 'X-Accel-Redirect';

export type ProxyUriRule = 'unchanged' | 'normalized' | 'prefix-replaced' | 'rewritten' | 'variable';

export type CharsetVerdict =
  | 'added'
  | 'recoded'
  | 'off'
  | 'type-not-listed'
  | 'backend-has-one'
  | 'redirect'
  | 'no-map'
  | 'unknown-override'
  | 'compressed';

/** The facts of each kind of decision. `ui/wording` turns them into sentences. */
export interface StepFacts {
  listen: {
    readonly asked: Bytes;
    /** Undefined when nothing listens. */
    readonly listener: Bytes | undefined;
    readonly servers: number;
    /** The server has no `listen`, or is the one that we put around bare locations. */
    readonly unwritten: 'listen' | 'server' | undefined;
    /** The defaults reached nothing, so we took this listener. */
    readonly picked: boolean;
    /** The wildcard listener that an exact address beat. */
    readonly beaten: { readonly listener: Bytes; readonly servers: number; readonly source: Source } | undefined;
    /** When nothing listens: what does. */
    readonly others: readonly Bytes[];
  };
  tls: { readonly result: 'accepted' | 'not-tls' | 'rejected'; readonly serverName: Bytes | undefined };
  uri: { readonly raw: Bytes; readonly uri: Bytes };
  'ignored-header': { readonly name: Bytes };
  host: {
    readonly host: Bytes;
    readonly rule: 'exact' | 'leading' | 'trailing' | 'regex' | 'default_server' | 'first';
    readonly name: Bytes | undefined;
    readonly fromTarget: boolean;
    readonly server: Source;
    readonly regex: RegexRun | undefined;
    readonly candidates: readonly ServerCandidate[];
  };
  refusal: { readonly status: number; readonly reason: RefusalReason; readonly detail: Bytes };
  realip: { readonly header: Bytes; readonly from: Bytes; readonly to: Bytes | undefined; readonly trusted: boolean };
  location: {
    readonly uri: Bytes;
    readonly chosen: LocationRef | undefined;
    readonly rule: 'exact' | 'prefix' | 'regex' | 'slash-redirect' | 'named' | 'none';
    readonly regex: RegexRun | undefined;
    readonly candidates: readonly LocationCandidate[];
  };
  'limit-except': { readonly method: Bytes; readonly allowed: readonly Bytes[] };
  rewrite: {
    readonly regex: RegexRun;
    readonly flag: '' | 'last' | 'break' | 'redirect' | 'permanent';
    /** The new URI and query, or the redirect's URL. Undefined for no match. */
    readonly result: Bytes | undefined;
    readonly status: number | undefined;
    /** What became of the query that the request had. */
    readonly query: 'none' | 'kept' | 'appended' | 'dropped';
    readonly values: Values;
  };
  if: {
    readonly condition: Bytes;
    readonly holds: boolean;
    readonly values: Values;
    readonly regex: RegexRun | undefined;
    readonly probe: FileProbe | undefined;
  };
  set: { readonly name: Bytes; readonly value: Bytes; readonly values: Values };
  return: { readonly status: number; readonly text: Bytes | undefined; readonly values: Values };
  break: Record<never, never>;
  variable: {
    readonly name: Bytes;
    readonly value: Bytes;
    readonly by:
      | 'map'
      | 'geo'
      | 'split_clients'
      | 'valid_referers'
      | 'auth_request_set'
      | 'cache'
      | 'unset'
      | 'no-root';
    readonly input: Bytes;
    /** The entry that matched; undefined for the default. */
    readonly key: Bytes | undefined;
    readonly regex: RegexRun | undefined;
  };
  redirect: {
    readonly cause: RedirectCause;
    /** A URI with its query, or `@name`. */
    readonly target: Bytes;
    readonly count: number;
    readonly lostQuery: Bytes;
    readonly oldMethod: Bytes | undefined;
  };
  access: {
    readonly client: Bytes;
    readonly rule: Bytes | undefined;
    readonly allowed: boolean;
    readonly origin: Origin;
  };
  'auth-basic': {
    readonly realm: Bytes;
    readonly user: Bytes | undefined;
    readonly file: Bytes;
    readonly result: 'ok' | 'no-credentials' | 'no-user' | 'wrong-password' | 'no-file' | 'unverified';
    readonly origin: Origin;
  };
  subrequest: { readonly uri: Bytes; readonly origin: Origin };
  'auth-request': { readonly uri: Bytes; readonly status: number };
  satisfy: { readonly status: number | undefined };
  'try-files': {
    readonly tries: readonly FileProbe[];
    readonly result: 'found' | 'status' | 'fallback';
    /** The new URI, the status or the fallback. */
    readonly target: Bytes;
    /** The last argument as written. */
    readonly last: Bytes;
    /** The location's prefix, when `alias` had it cut off the fallback. */
    readonly cutPrefix: Bytes | undefined;
  };
  index: { readonly tries: readonly FileProbe[]; readonly target: Bytes | undefined; readonly origin: Origin };
  file: {
    readonly probe: FileProbe;
    readonly mapping: 'root' | 'alias';
    readonly root: Bytes;
    readonly origin: Origin;
  };
  type: { readonly type: Bytes; readonly extension: Bytes; readonly byDefault: boolean; readonly origin: Origin };
  autoindex: { readonly probe: FileProbe };
  handler: { readonly name: string };
  backend: {
    readonly call: BackendCall;
    /** For `proxy_pass`: how the URI was formed, and from which parts. */
    readonly uri?: { readonly rule: ProxyUriRule; readonly prefix: Bytes; readonly replacement: Bytes };
    readonly lostQuery: Bytes;
    readonly values: Values;
  };
  'backend-answer': {
    readonly status: number;
    readonly fate: 'passed' | 'down' | 'retried' | 'intercepted' | 'not-intercepted' | 'accel-redirect';
    /** Whether the request said what the backend answers. */
    readonly given: boolean;
    readonly hidden: readonly Bytes[];
  };
  'proxy-redirect': { readonly header: Bytes; readonly from: Bytes; readonly to: Bytes | undefined };
  'error-page': {
    readonly status: number;
    readonly result: 'internal' | 'external' | 'not-recursive';
    readonly target: Bytes;
    /** The status that the client gets; undefined when the new handler decides. */
    readonly newStatus: number | undefined;
    readonly origin: Origin;
  };
  'not-inherited': {
    readonly directive: string;
    /** `replaced`: this block has its own. `block`: the directive never reaches an inner block. */
    readonly why: 'replaced' | 'block';
    readonly block: string;
    readonly lost: readonly { readonly text: Bytes; readonly source: Source }[];
  };
  expires: { readonly cacheControl: Bytes; readonly origin: Origin };
  headers: {
    readonly added: readonly Header[];
    /** Left out for lack of `always`. */
    readonly skipped: readonly Bytes[];
    readonly status: number;
    readonly origin: Origin;
  };
  charset: {
    readonly verdict: CharsetVerdict;
    readonly charset: Bytes;
    readonly from: Bytes;
    readonly type: Bytes;
    readonly origin: Origin;
    readonly byBackend: boolean;
    /** Whether the config writes its own `charset_types`. */
    readonly listed: boolean;
    readonly before: Bytes;
    readonly after: Bytes;
  };
  'redirect-url': {
    readonly path: Bytes;
    readonly url: Bytes;
    readonly hostFrom: 'request' | 'server_name' | 'address' | undefined;
    /** The port that was written into the URL. */
    readonly port: number | undefined;
  };
}

export type StepKind = keyof StepFacts;

export type StepOf<Kind extends StepKind> = StepFacts[Kind] & {
  readonly kind: Kind;
  readonly source: Source | undefined;
  /** It belongs to an `auth_request` subrequest. */
  readonly subrequest?: true;
};

export type Step = { [Kind in StepKind]: StepOf<Kind> }[StepKind];
