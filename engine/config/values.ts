import { type Bytes, lower } from '../model/bytes.ts';
import { type Network, parseNetwork } from '../request/address.ts';
import { type Directive, refuse } from './directive.ts';

const SIZE_UNITS: Readonly<Record<string, number>> = { '': 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };
const TIME_UNITS = ['y', 'M', 'w', 'd', 'h', 'm', 's', 'ms'];
const UNIT_SECONDS = [365 * 86400, 30 * 86400, 7 * 86400, 86400, 3600, 60, 1, 0.001];

export function parseCount(text: Bytes): number | undefined {
  return /^\d{1,18}$/.test(text) ? Number(text) : undefined;
}

export function parseSize(text: Bytes): number | undefined {
  const [, digits, unit = ''] = /^(\d{1,18})([kmg]?)$/i.exec(text) ?? [];
  return digits === undefined ? undefined : Number(digits) * SIZE_UNITS[lower(unit)]!;
}

/** `1h 30m` and the like, in seconds. Units must come largest first. */
export function parseTime(text: Bytes, allowsMilliseconds: boolean): number | undefined {
  if (!/\d/.test(text) || /[^\dyMwdhms ]/.test(text)) return undefined;
  let seconds = 0;
  let previous = -1;
  for (const [whole, digits, unit] of text.matchAll(/(\d*)(?:(ms|[yMwdhms ]) *|$)/g)) {
    if (whole === '') break;
    const rank = unit === undefined || unit === ' ' ? 6 : TIME_UNITS.indexOf(unit);
    if ((unit !== undefined && rank <= previous) || (unit === 'ms' && !allowsMilliseconds)) return undefined;
    seconds += Number(digits) * UNIT_SECONDS[rank]!;
    previous = rank;
  }
  return seconds < 2 ** 63 ? seconds : undefined;
}

export function invalidValue(directive: Directive, value: Bytes, wanted: string): never {
  refuse(directive, `invalid value "${value}" in "${directive.name}" directive`, `It must be ${wanted}.`);
}

export function choiceOf<Choice extends string>(directive: Directive, choices: readonly Choice[]): Choice {
  const [word = ''] = directive.args;
  const wanted = choices.map((choice) => `"${choice}"`).join(' or ');
  return choices.find((choice) => choice === lower(word)) ?? invalidValue(directive, word, wanted);
}

export function flagOf(directive: Directive): boolean {
  return choiceOf(directive, ['on', 'off']) === 'on';
}

export function sizeOf(directive: Directive, word: Bytes = directive.args[0]!): number {
  return parseSize(word) ?? invalidValue(directive, word, 'a size such as 512, 64k or 10m');
}

export function countOf(directive: Directive, word: Bytes = directive.args[0]!): number {
  return parseCount(word) ?? invalidValue(directive, word, 'a whole number');
}

export function networkOf(directive: Directive, word: Bytes): Network {
  return parseNetwork(word) ?? invalidValue(directive, word, 'an address or a network such as 192.0.2.0/24');
}
