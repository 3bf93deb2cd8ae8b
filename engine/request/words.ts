import { type Bytes, decode, encode } from '../model/bytes.ts';
import { InputError } from '../model/errors.ts';
import { hexByte } from './escape.ts';

const PIECE =
  /([ \t\r\n]+)|\\\r?\n|\\([^])|'([^']*)'|\$'((?:[^'\\]|\\[^])*)'|"((?:[^"\\]|\\[^])*)"|(\$(?!')|[^ \t\r\n\\'"$]+)/y;
const C_ESCAPE = /\\(?:x([\da-fA-F]{1,2})|u([\da-fA-F]{4})|([0-7]{1,3})|([^]))/g;
const C_LETTERS: Readonly<Record<string, string>> = {
  n: '\n',
  r: '\r',
  t: '\t',
  e: '\x1b',
  "'": "'",
  '"': '"',
  '\\': '\\',
};

function unescapeC(text: Bytes): Bytes {
  return text.replace(C_ESCAPE, (whole, hex?: string, unicode?: string, octal?: string, letter?: string) => {
    if (unicode) return encode(String.fromCharCode(parseInt(unicode, 16)));
    if (letter) return C_LETTERS[letter] ?? whole;
    return String.fromCharCode((hex ? parseInt(hex, 16) : parseInt(octal ?? '0', 8)) & 255);
  });
}

/** Splits a line as a POSIX shell would, with `$'...'` as browsers copy it. Nothing expands. */
export function splitWords(line: Bytes): Bytes[] {
  const words: Bytes[] = [];
  let word: Bytes | undefined;
  for (let at = 0; at < line.length; at = PIECE.lastIndex) {
    PIECE.lastIndex = at;
    const piece = PIECE.exec(line);
    if (!piece) {
      const problem = line[at] === '\\' ? 'ends in a backslash' : `has an unclosed quote at column ${at + 1}`;
      throw new InputError(`the request ${problem}`, { hint: "Quotes work as in a shell: -H 'Accept: text/html'." });
    }
    const [, blank, escaped, single, ansi, double, bare] = piece;
    const text =
      escaped ?? single ?? bare ?? (ansi === undefined ? double?.replace(/\\(["\\$`])|\\\n/g, '$1') : unescapeC(ansi));
    if (text !== undefined) word = (word ?? '') + text;
    if (blank === undefined || word === undefined) continue;
    words.push(word);
    word = undefined;
  }
  return word === undefined ? words : [...words, word];
}

/** One word as text that a shell, and `splitWords`, read back as the same bytes. */
export function quoteWord(word: Bytes): string {
  if (/^[\w/.:@%+,-][\w/.:=@%+,-]*$/.test(word)) return word;
  const text = decode(word);
  if (!/[\0-\x1f\x7f-\x9f\u200e\u200f\u2028-\u202e\u2066-\u2069\ufffd]/.test(text))
    return `'${text.replaceAll("'", `'"'"'`)}'`;
  return `$'${word.replace(/[^ -~]|['\\]/g, (byte) => `\\x${hexByte(byte)}`)}'`;
}
