import { type ByteSet, lowest, ranges } from './byte-set.ts';

/** Bytes in the order we'd rather see them in an example: plain ones first, then those a URL must escape. */
const TIERS = [
  'az',
  '19',
  '00',
  '//',
  '-.',
  '__',
  'AZ',
  '~~',
  '&&+,:;==@@',
  "!!$$'*",
  '!~',
  '  ',
  '\x80\xff',
  '\x01\x7f',
  '\0\0',
].map(ranges);

export const PRINTABLE = ranges('!~');

/** The most readable byte of a set that isn't empty. */
export function mostReadable(set: ByteSet): number {
  return lowest(set & TIERS.find((tier) => (tier & set) !== 0n)!);
}

/** Lower for a more readable byte. */
export function readability(byte: number): number {
  return 256 * TIERS.findIndex((tier) => ((tier >> BigInt(byte)) & 1n) === 1n) + byte;
}
