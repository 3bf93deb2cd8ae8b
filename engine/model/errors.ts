import type { Source } from './source.ts';

/** The lines around an error, as text, for a code frame. */
export interface Excerpt {
  readonly firstLine: number;
  readonly lines: readonly string[];
}

/** Input that we can't use or that nginx would refuse. Anything else that is thrown is our own fault. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly source: Source | undefined;
  /** The way forward. */
  hint: string | undefined;
  excerpt: Excerpt | undefined;

  constructor(message: string, details: { readonly source?: Source; readonly hint?: string } = {}) {
    super(message);
    this.source = details.source;
    this.hint = details.hint;
  }
}

/** By name, because each bundle has its own copy of the class. */
export function isInputError(error: unknown): error is InputError {
  return error instanceof Error && error.name === 'InputError';
}
