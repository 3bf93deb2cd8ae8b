/** Syntax that steers PCRE rather than describing text: options, settings, verbs and callouts. */

import { Option, type Scanner } from './scanner.ts';

const OPTION_LETTERS: Partial<Record<string, number>> = {
  i: Option.caseless,
  m: Option.multiline,
  s: Option.dotAll,
  x: Option.extended,
  n: Option.noAutoCapture,
  J: Option.duplicateNames,
  U: Option.ungreedy,
};

const SETTING =
  /\(\*(UTF8?|UCP|NOTEMPTY(?:_ATSTART)?|NO_(?:AUTO_POSSESS|DOTSTAR_ANCHOR|JIT|START_OPT)|CR|LF|CRLF|ANY|NUL|ANYCRLF|BSR_(?:ANYCRLF|UNICODE)|LIMIT_(?:HEAP|MATCH|DEPTH|RECURSION)=\d+)\)/y;
const SETTINGS_WITHOUT_EFFECT = ['LF', 'BSR_UNICODE', 'NO_JIT'];

/** Reads the settings that may only open a pattern, like (*UTF). */
export function readSettings(scanner: Scanner): void {
  for (let found = scanner.match(SETTING); found !== null; found = scanner.match(SETTING)) {
    const name = found[1]!;
    if (name.startsWith('UTF')) scanner.utf = true;
    if (!SETTINGS_WITHOUT_EFFECT.includes(name)) scanner.cannotRun(found[0]);
  }
}

/** Reads the letters of `(?i-s)` or `(?i-s:`, and returns the options that result. */
export function readOptions(scanner: Scanner): number {
  const reset = scanner.take('^');
  let on = 0;
  let off = 0;
  let afterHyphen = false;
  while (scanner.peek() !== ')' && scanner.peek() !== ':') {
    if (scanner.done) scanner.fail('missing closing parenthesis');
    const letter = scanner.next();
    if (letter === '-') {
      if (reset || afterHyphen) scanner.fail('invalid hyphen in option setting', scanner.at - 1);
      afterHyphen = true;
      continue;
    }
    let bits = OPTION_LETTERS[letter] ?? scanner.fail('unrecognized character after (? or (?-', scanner.at - 1);
    if (letter === 'x' && scanner.take('x')) bits |= Option.extendedMore;
    if (afterHyphen) off |= bits;
    else on |= bits;
  }
  if (off & Option.extended || (on & Option.extended && !(on & Option.extendedMore))) off |= Option.extendedMore;
  const kept = reset ? scanner.options & (Option.duplicateNames | Option.ungreedy) : scanner.options;
  return (kept | on) & ~off;
}

/** Reads what follows `(*`, and returns the verb's name. */
export function readVerb(scanner: Scanner): string {
  const found =
    scanner.match(/(ACCEPT|FAIL|F|COMMIT|PRUNE|SKIP|THEN|MARK|)(?::([^)]*))?\)/y) ??
    scanner.fail('(*VERB) not recognized or malformed');
  const name = found[1] || 'MARK';
  const argument = found[2] ?? '';
  if (name === 'MARK' && argument === '') scanner.fail('(*MARK) must have an argument', scanner.at - 1);
  if (argument.length > 255) scanner.fail('name is too long in (*MARK), (*PRUNE), (*SKIP), or (*THEN)');
  scanner.cannotRun(`(*${name})`);
  return name;
}

/** Reads what follows `(?C`. */
export function readCallout(scanner: Scanner): void {
  scanner.cannotRun('callout (?C)');
  if (scanner.sees(/[`'"^%#${]/y)) {
    const opening = scanner.next();
    const closing = opening === '{' ? '}' : opening;
    do {
      const end = scanner.text.indexOf(closing, scanner.at);
      if (end < 0) scanner.fail('missing terminating delimiter for callout with string argument');
      scanner.at = end + 1;
    } while (scanner.take(closing));
  } else if (scanner.sees(/[^\d)]/y)) scanner.fail('unrecognized string delimiter follows (?C');
  else if (Number(scanner.match(/\d+/y)?.[0]) > 255) scanner.fail('number after (?C is greater than 255');
  if (!scanner.take(')')) scanner.fail('closing parenthesis for (?C expected');
}
