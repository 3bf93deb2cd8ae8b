import { ANY, type ByteSet, complement, HORIZONTAL_SPACE, only, ranges, VERTICAL_SPACE } from './byte-set.ts';
import type { Scanner } from './scanner.ts';

const CATEGORY = /^(?:c[cfnos]?|l[clmotu]?|m[cen]?|n[dlo]?|p[cdefios]?|s[ckmo]?|z[lps]?)$/;
const categories = new Map<string, ByteSet>();

/** Outside UTF mode a byte counts as the Latin-1 character of that code. */
function category(name: string): ByteSet {
  let set = categories.get(name);
  if (set === undefined) {
    const member = new RegExp(`\\p{${name === 'lc' ? 'LC' : name.charAt(0).toUpperCase() + name.slice(1)}}`, 'u');
    set = 0n;
    for (let byte = 0; byte < 256; byte++) if (member.test(String.fromCharCode(byte))) set |= only(byte);
    categories.set(name, set);
  }
  return set;
}

function property(name: string): ByteSet | undefined {
  switch (name) {
    case 'any':
      return ANY;
    case 'l&':
      return category('lc');
    case 'xan':
      return category('l') | category('n');
    case 'xwd':
      return category('l') | category('n') | ranges('__');
    case 'xsp':
    case 'xps':
      return HORIZONTAL_SPACE | VERTICAL_SPACE;
    case 'xuc':
      return ranges('$$@@``\xa0\xff');
    default:
      return CATEGORY.test(name) ? category(name) : undefined;
  }
}

/** Reads what follows \p or \P. */
export function readProperty(scanner: Scanner, negated: boolean): ByteSet {
  const found = scanner.match(/\{(\^?)([^}]*)\}|([A-Za-z])/y) ?? scanner.fail('malformed \\P or \\p sequence');
  const name = (found[2] ?? found[3] ?? '').replace(/[\t-\r _-]/g, '').toLowerCase();
  const set = property(name);
  if (set !== undefined) return negated === (found[1] === '^') ? set : complement(set);
  if (!/^[a-z]{2,}(?:[:=][a-z]+)?$/.test(name)) scanner.fail('unknown property after \\P or \\p');
  scanner.cannotRun('\\p with a script or a binary property');
  return ANY;
}
