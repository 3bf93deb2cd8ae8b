import type { Bytes } from '../engine/model/bytes.ts';
import { InputError } from '../engine/model/errors.ts';
import type { Request } from '../engine/model/request.ts';
import type { Source } from '../engine/model/source.ts';
import { requestFromLine } from '../engine/request/parse.ts';

/** In a file of requests, blank lines and `#` lines are skipped. */
export function isRequestLine(line: Bytes): boolean {
  return /^[ \t]*[^\s#]/.test(line);
}

/** Parses one line of a file of requests. An error names that line. */
export function requestOnLine(line: Bytes, source: Source): Request {
  try {
    return requestFromLine(line);
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.message, { source, hint: error.hint }) : error;
  }
}
