import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { compileRegex, RegexError } from '../../../engine/regex/index.ts';
import { SEARCHES_BEFORE_NATIVE } from '../../../engine/regex/matcher.ts';
import { parse } from '../../../engine/regex/parser.ts';
import { outlineOfPlain } from '../../../engine/regex/plain.ts';
import { richPattern, runs, subject, tokenSoup, tryCompile } from './generators.ts';

const { raw } = String;

function groups(pattern: string, text: string): (string | null)[] | null | 'limit' {
  const result = compileRegex(pattern, false).exec(text);
  if (result === null || result === 'limit') return result;
  return result.flatMap((start, at) => (at % 2 === 1 ? [] : start < 0 ? null : text.slice(start, result[at + 1])));
}

function refusal(pattern: string): string {
  const error = tryCompile(pattern, false);
  return error instanceof RegexError ? `${error.message} @${error.offset}` : 'accepted';
}

const MATCHES: [pattern: string, subject: string, groups: (string | null)[] | null][] = [
  [raw`^/u/(?<user>\w+)$`, '/u/bob', ['/u/bob', 'bob']],
  [raw`^/ab?c`, '/ac', ['/ac']],
  [raw`^/ab\E*c`, '/ac', ['/ac']],
  [raw`\.php$`, '/a.php\n', ['.php']],
  [raw`\.php\z`, '/a.php\n', null],
  ['^.+', 'a\r\nb', ['a\r']],
  [raw`\s`, '\xa0\x85', null],
  ['(?i)\xe9', '\xc9', null],
  ['(?:(a)|b)+', 'ab', ['ab', 'a']],
  ['(a*)*', 'b', ['', '']],
  ['(a)|b', 'b', ['b', null]],
  [raw`(a)?\1b`, 'b', null],
  ['a{,2}', 'a{,2}', ['a{,2}']],
  ['[]a]+', 'a]', ['a]']],
  ['(?x) a + # comment\n b', 'aab', ['aab']],
  ['(?U)a+', 'aa', ['a']],
  ['(a(?i)b|c)d', 'Cd', ['Cd', 'C']],
  [raw`\Qa.\E+`, 'a..', ['a..']],
  ['(?>a+)a|a++a', 'aaa', null],
  ['(?<=a|bc)d', 'bcd', ['d']],
  [raw`a\Kb`, 'ab', ['b']],
  [raw`^\R\n`, '\r\n', null],
  ['(?|(a)|(b))', 'b', ['b', 'b']],
  ['^(<)?a(?(1)>)$', '<a', null],
  ['^(?1)c(a|ab)', 'abca', ['abca', 'a']],
  ['(?(R)(?:a|ab)|(?R)c)', 'abc', null],
  ['<(?:[^<>]|(?R))*>', '<<a><b>', ['<a>']],
  [raw`(?(DEFINE)(?<n>\d+))(?&n)\.(?&n)`, '1.22', ['1.22', null]],
  [raw`\p{Lu}\P{L}`, 'a\xc91', ['\xc91']],
];

for (const [pattern, text, expected] of MATCHES) {
  test(`${JSON.stringify(pattern)} on ${JSON.stringify(text)}`, () => assert.equal(groups(pattern, text), expected));
}

test('names and counts groups', () => {
  const regex = compileRegex(`(?<a>.)(.)(?'b'.)(?:.)(?P<c>.)`, false);
  assert.is(regex.groupCount, 4);
  assert.equal(Object.fromEntries(regex.names), { a: 1, b: 3, c: 4 });
});

test('refuses what PCRE refuses, at its offset', () => {
  assert.is(refusal('^/(a'), 'missing closing parenthesis @4');
  assert.is(refusal('a)'), 'unmatched closing parenthesis @1');
  assert.is(refusal('*.php'), 'quantifier does not follow a repeatable item @0');
  assert.is(refusal('[a'), 'missing terminating ] for character class @2');
  assert.is(refusal('[z-a]'), 'range out of order in character class @3');
  assert.is(refusal(raw`[\w-.]`), 'invalid range in character class @3');
  assert.is(refusal(raw`a\2`), 'reference to non-existent subpattern @2');
  assert.match(refusal('(?<=a+)b'), 'not fixed length');
  assert.match(refusal('(?<a>.)(?<a>.)'), 'same name');
});

test('names the limit that a pattern passes', () => {
  assert.is(refusal('('.repeat(250) + ')'.repeat(250)), 'accepted');
  assert.match(refusal('('.repeat(251) + ')'.repeat(251)), 'the limit is 250');
  assert.match(refusal('(?(?='.repeat(20_000)), 'the limit is 250');
  assert.match(refusal('((a){9999}){9999}'), 'too large');
  assert.match(refusal('a'.repeat(1 << 20)), 'too large');
  const chain = Array.from({ length: 4000 }, (_, index) => `((?${index + 2}))`).join('');
  assert.match(refusal(`(?<=(?1))${chain}(a)`), 'too complicated');
});

test('names syntax that it cannot run, and then never matches', () => {
  for (const pattern of ['(*UTF8)a', 'a(*SKIP)', '(?C1)a', raw`\X`, raw`\p{Latin}`, raw`(*UTF)\x{100}|a`]) {
    const regex = compileRegex(pattern, false);
    assert.type(regex.unsupported, 'string', pattern);
    assert.is(regex.exec('a'), null);
  }
});

test('reaches the match limit where PCRE does', () => {
  assert.is(groups('^(a+)+$', `${'a'.repeat(20)}!`), null);
  assert.is(groups('^(a+)+$', `${'a'.repeat(24)}!`), 'limit');
  assert.is(groups('^(a+)+b', 'a'.repeat(99)), null, 'the required b is missing');
  assert.is(groups('(?R)', 'a'), 'limit');
});

test('keeps its limit once a regex is in steady use', () => {
  const regex = compileRegex('^.*a.*a.*a.*a.*[bc]', false);
  for (let count = 0; count <= SEARCHES_BEFORE_NATIVE; count++) regex.exec('aaaa');
  assert.is(regex.exec('a'.repeat(4000)), 'limit');
});

test('takes a subject of a mebibyte', () => {
  const text = 'ab'.repeat(1 << 19);
  assert.equal(compileRegex('^(a|b)*$', false).exec(text), [0, text.length, text.length - 1, text.length]);
  assert.is(compileRegex(raw`(.*)\d`, false).exec(text), null);
});

test('any input gives a result or a RegexError', () => {
  const bytes = fc.string({ unit: fc.integer({ min: 0, max: 255 }).map((byte) => String.fromCharCode(byte)) });
  const pattern = fc.oneof(
    tokenSoup,
    richPattern,
    bytes,
    tokenSoup.map((text) => `(*UTF)${text}`),
  );
  fc.assert(
    fc.property(pattern, fc.boolean(), subject, (source, caseless, text) => {
      const regex = tryCompile(source, caseless);
      if (regex instanceof RegexError) return regex.offset >= 0 && regex.offset <= source.length;
      const result = regex.exec(text);
      return !Array.isArray(result) || result.length === 2 * (regex.groupCount + 1);
    }),
    runs(4000),
  );
});

test('the shortcut for plain patterns agrees with the parser', () => {
  fc.assert(
    fc.property(tokenSoup, (pattern) => {
      const outline = outlineOfPlain(pattern);
      if (outline === undefined) return;
      const { groupCount, names, unsupported } = parse(pattern, false);
      assert.equal(outline, { groupCount, names, unsupported });
    }),
    runs(4000),
  );
});

test.run();
