import type { Bytes } from '../model/bytes.ts';
import type { Source } from '../model/source.ts';
import type { RedirectCause, RefusalReason } from '../model/step.ts';

/** An internal redirect: to a URI, or, when `uri` is `@name` and `args` undefined, to a named location. */
export interface Redirect {
  readonly cause: RedirectCause;
  readonly source: Source | undefined;
  readonly uri: Bytes;
  readonly args: Bytes | undefined;
  /** Error pages and X-Accel-Redirect are fetched with GET. */
  readonly asGet?: boolean;
}

/** How a handler ends the phases: with a status for nginx to answer, a response to `'send'`, or a redirect. */
export type Verdict = number | 'send' | Redirect;

/** The status on which nginx closes the connection. */
export const CLOSE = 444;

/** Thrown where nginx gives up on a request with 500 from deep inside a handler. */
export class Abort extends Error {
  constructor(
    readonly reason: RefusalReason,
    readonly source: Source | undefined,
    readonly detail: Bytes = '',
  ) {
    super(reason);
  }
}
