import fc from 'fast-check';
import { InputError } from '../engine/model/errors.ts';

/** RUNS multiplies the number of inputs, and SEED picks other ones. */
export function runs(quick: number) {
  return { numRuns: quick * Number(process.env.RUNS ?? 1), seed: Number(process.env.SEED ?? 1) };
}

/** Text made of pieces that mean something to a parser, with arbitrary bytes among them. */
export function soupOf(pieces: readonly string[], most = 30) {
  const byte = fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code));
  const piece = fc.oneof({ weight: 12, arbitrary: fc.constantFrom(...pieces) }, { weight: 1, arbitrary: byte });
  return fc.array(piece, { maxLength: most, size: 'max' }).map((parts) => parts.join(''));
}

/** The result, or undefined for one of our own errors. Anything else that is thrown fails the test. */
export function resultOrOurError<Result>(action: () => Result) {
  try {
    return action();
  } catch (error) {
    if (error instanceof InputError && error.message !== '') return undefined;
    throw error;
  }
}
