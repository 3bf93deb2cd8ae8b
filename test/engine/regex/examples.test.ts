import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { examplesOf } from '../../../engine/regex/examples.ts';
import { compileRegex, RegexError } from '../../../engine/regex/index.ts';
import { richPattern, runs, tryCompile } from './generators.ts';

const { raw } = String;

function examples(pattern: string, prefix = '/', limit?: number): string[] {
  return examplesOf(compileRegex(pattern, true), { prefix, limit });
}

test('starts with the prefix', () => {
  assert.equal(examples(raw`\.pdf$`, '/docs/'), ['/docs/a.pdf']);
  assert.is(examples(raw`^/.+\.pdf$`, '/docs/')[0], '/docs/a.pdf');
  assert.equal(examples('^/other', '/docs/'), []);
});

test('covers each alternative and optional part', () => {
  assert.equal(examples(raw`\.(png|jpe?g)$`), ['/a.png', '/a.jpg', '/a.jpeg']);
  assert.equal(examples(raw`^/u/(\d+)(/edit)?$`), ['/u/1', '/u/1/edit']);
  assert.equal(examples('^/(.*)$'), ['/a', '/', '/a/b']);
});

test('keeps to the limit', () => {
  assert.equal(examples('^/(a|b|c)$', '/', 2), ['/a', '/b']);
});

test('satisfies lookarounds and references', () => {
  assert.equal(examples('^/(?!a)[a-z]$'), ['/b']);
  assert.equal(examples(raw`^/(x|y)/\1$`)[0], '/x/x');
});

test('every example matches', () => {
  fc.assert(
    fc.property(richPattern, fc.constantFrom('', '/', '/a/'), (pattern, prefix) => {
      const regex = tryCompile(pattern, false);
      if (regex instanceof RegexError) return true;
      return examplesOf(regex, { prefix }).every((text) => text.startsWith(prefix) && Array.isArray(regex.exec(text)));
    }),
    runs(600),
  );
});

test.run();
