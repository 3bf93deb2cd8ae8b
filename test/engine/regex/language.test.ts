import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { compileRegex, type Regex } from '../../../engine/regex/index.ts';
import { findSubject, literalPattern } from '../../../engine/regex/language.ts';
import { runs, smallPattern } from './generators.ts';

const { raw } = String;

function compile(pattern: string): Regex {
  return compileRegex(pattern, false);
}

function find(matching: string[], notMatching: string[] = []): string {
  const answer = findSubject({ matching: matching.map(compile), notMatching: notMatching.map(compile) });
  return answer.kind === 'found' ? answer.subject : `<${answer.kind}>`;
}

test('finds a short, readable subject', () => {
  assert.is(find(['^/docs/', raw`\.pdf$`], [raw`/\.`]), '/docs/a.pdf');
  assert.is(find([raw`^/(?!a)\w{2}\b`]), '/ba');
  assert.is(find([raw`\.js$`], [raw`(?<!\.min)\.js$`]), '.min.js');
});

test('resorts to unprintable bytes only when nothing else will do', () => {
  assert.is(find([raw`\.php$`], [raw`\.php\z`]), '.php\n');
  assert.is(find(['^(\t|long)$']), 'long');
});

test('proves that one regex shadows another', () => {
  assert.is(find([raw`^/api/v\d+/.*\.php$`], [raw`\.php$`]), '<none>');
  assert.is(find([raw`\.(png|gif)$`], [raw`(?i)\.PNG$`, 'gif']), '<none>');
  assert.is(find(['^/a', '^/b']), '<none>');
  assert.is(find([raw`^/(a)\1`], ['^/a']), '<none>');
});

test('is not slowed by many regexes that have no bearing', () => {
  const others = Array.from({ length: 2000 }, (_, index) => `/p${index}/.*x.{9}$`);
  assert.is(find([raw`\.php$`], [...others, 'php']), '<none>');
});

test('says unknown when it has no proof', () => {
  assert.is(find(['^aa$'], [raw`(a)\1`]), '<unknown>');
  assert.is(find(['a'], ['(*UTF)b']), '<unknown>');
  assert.is(find(['a.{30}$'], ['[ab].{30}$']), '<unknown>');
});

test('literalPattern matches its text', () => {
  const text = Array.from({ length: 256 }, (_, byte) => String.fromCharCode(byte)).join('');
  assert.equal(compile(`^${literalPattern(text)}$`).exec(text), [0, 256]);
});

test('trying every short subject never contradicts an answer', () => {
  const subjects = [''];
  for (const text of subjects) if (text.length < 4) subjects.push(...'abA/\n'.split('').map((byte) => text + byte));
  const regexes = fc.array(smallPattern, { minLength: 1, maxLength: 2 });
  fc.assert(
    fc.property(regexes, fc.array(smallPattern, { maxLength: 1 }), fc.boolean(), (wanted, unwanted, whole) => {
      const matching = wanted.map((pattern) => compile(whole ? `^(?:${pattern})$` : pattern));
      const notMatching = unwanted.map((pattern) => compile(whole ? `^(?:${pattern})$` : pattern));
      const fits = (text: string): boolean =>
        matching.every((regex) => Array.isArray(regex.exec(text))) &&
        notMatching.every((regex) => regex.exec(text) === null);
      const answer = findSubject({ matching, notMatching });
      if (answer.kind === 'found') assert.ok(fits(answer.subject));
      if (answer.kind === 'none') assert.is(subjects.find(fits), undefined);
    }),
    runs(600),
  );
});

test.run();
