import fc from 'fast-check';
import { compileRegex, type Regex, RegexError } from '../../../engine/regex/index.ts';

/** `RUNS` multiplies the number of runs, and `SEED` picks other inputs. */
export function runs(count: number): { numRuns: number; seed: number } {
  return { numRuns: Math.ceil(count * Number(process.env.RUNS ?? 1)), seed: Number(process.env.SEED ?? 1) };
}

export function tryCompile(pattern: string, caseless: boolean): Regex | RegexError {
  try {
    return compileRegex(pattern, caseless);
  } catch (error) {
    if (error instanceof RegexError) return error;
    throw error;
  }
}

function words(text: string): string[] {
  return text.trim().split(/\s+/);
}

function joined(
  part: fc.Arbitrary<string>,
  minLength: number,
  maxLength: number,
  separator = '',
): fc.Arbitrary<string> {
  return fc.array(part, { minLength, maxLength }).map((parts) => parts.join(separator));
}

const REGULAR_ATOMS = words(String.raw`a a a b b b A / . . \n [ab] [^a] [^/] \w \W \s`);
const ANCHORS = words(String.raw`^ ^ $ $ \b \B \A \z \Z (?m) (?s) (?i) (?<=a) (?<!b) (?<!ab|/) (?<=\ba)`);
const REFERENCES = words(String.raw`\1 \1 \2 \g{-1} \k<n> (?1) (?2) (?R) (?&n) \K \R (?U) (?J)`);
const RARE_ATOMS = words(String.raw`\d \h \v \N \C \xe9 \xc9 [[:upper:]] [[:^lower:]] \p{Lu} \PL \Qa.\E [\W\d] [A-b]`);
const REGULAR_OPENERS = words('( ( (?: (?: (?= (?! (?i: (?>');
const OTHER_OPENERS = words('( (?<n> (?| (?<= (?<! (?(1) (?(<n>) (?(?=a) (?(?!(b)) (?(?<=a) (?(R) (?(R1) (?(DEFINE)');
const QUANTIFIERS = words('* * + + ? ? *? +? ?? *+ ++ ?+ {2} {0} {1,2} {0,2}? {2,} {1,2}+ {2,}+');

function wellFormed(atoms: string[], anchors: string[], openers: string[]): fc.Arbitrary<string> {
  const quantifier = fc.oneof(fc.constant(''), fc.constantFrom(...QUANTIFIERS));
  const branches = (depth: number): fc.Arbitrary<string> => {
    const atom = fc.constantFrom(...atoms);
    const group = depth === 0 ? atom : fc.tuple(fc.constantFrom(...openers), branches(depth - 1), fc.constant(')'));
    const repeated = fc.tuple(fc.oneof(atom, group), quantifier).map((parts) => parts.flat().join(''));
    const branch = joined(fc.oneof({ arbitrary: repeated, weight: 5 }, fc.constantFrom(...anchors)), 0, 3);
    return fc.oneof({ arbitrary: branch, weight: 2 }, joined(branch, 2, 2, '|'));
  };
  return joined(branches(2), 1, 2);
}

/** Mostly regular, over few bytes, so that all short subjects can be tried. */
export const smallPattern = wellFormed(REGULAR_ATOMS, ANCHORS, REGULAR_OPENERS);

export const richPattern = wellFormed([...REGULAR_ATOMS, ...REGULAR_ATOMS, ...RARE_ATOMS, ...REFERENCES], ANCHORS, [
  ...REGULAR_OPENERS,
  ...OTHER_OPENERS,
]);

const CLASS_TOKENS = [
  ...words(
    String.raw`a b z A - - - ^ ] [ : . = \ \d \W \E \Q \b \g \k \N \8 \1 \x41 \] \pL [:alpha:] [:^upper:] a-z 0-9`,
  ),
  ' ',
  '\xe9',
];
const TOKENS = [
  ...CLASS_TOKENS,
  ...REGULAR_OPENERS,
  ...OTHER_OPENERS,
  ...ANCHORS,
  ...REFERENCES,
  ...QUANTIFIERS,
  ...words(String.raw`
    ( ) ) ) ) ) ) | [ [^ ] { } , 0 1 2 77 65536 < > ' & # ! n i x P R C (? (?( (* (?# (?x) (?xx) (?n) (?^) (?- (?+ (?P
    (?P=n) (?P>n) (?'n' (?P<m> \c \o \o{ \x \x{ \p \p{ \g{ \g< \k{ \0 \400 \e \u \y \X \G {,2} {2,1} [[:<:]] [[:>:]]
    (*F) (*ACCEPT) (*:a) (*pla: (*nlb: (*atomic: (*LF) (?C1) (?C'a') (?*`),
  '\n',
];

/** Pieces of syntax in any order: most of these are refused. */
export const tokenSoup = fc.oneof(
  joined(fc.constantFrom(...TOKENS), 1, 6),
  fc
    .tuple(fc.constantFrom('[', '[', '[^', '(?xx)['), joined(fc.constantFrom(...CLASS_TOKENS), 0, 5))
    .map(([opening, members]) => `${opening}${members}]`),
  joined(
    fc.constantFrom(
      ...words(String.raw`^ $ a / \. \w ( ) (?<n> (?: (?! (?i) ) | * + ? {2} {1,3} {3,2} [ ] [^ - a-z \E (?#)`),
    ),
    1,
    8,
  ),
);

export const subject = fc.oneof(
  joined(fc.constantFrom('a', 'b'), 0, 6),
  joined(fc.constantFrom(...'aaabbAB/\n\n\r -.1]g\xe9\xc9\xa0\x85'.split('')), 0, 7),
);
