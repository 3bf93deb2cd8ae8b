import type { Bytes } from '../model/bytes.ts';

const TOKEN = /(?:--)?\[(=*)\[|--[^\n]*|["'{}]/g;
const STRING_END = { '"': /\\[^]|["\n]/g, "'": /\\[^]|['\n]/g };

function stringEnd(text: Bytes, from: number, quote: '"' | "'"): number {
  const end = STRING_END[quote];
  end.lastIndex = from;
  for (let found; (found = end.exec(text));) if (found[0].length === 1) return end.lastIndex;
  return text.length;
}

/** The offset of the `}` that closes Lua code starting at `from`, or -1. Braces in strings and comments don't count. */
export function luaBlockEnd(text: Bytes, from: number): number {
  let depth = 1;
  TOKEN.lastIndex = from;
  for (let found; (found = TOKEN.exec(text));) {
    const [token, level] = found;
    if (token === '{') depth++;
    else if (token === '}' && --depth === 0) return found.index;
    else if (token === '"' || token === "'") TOKEN.lastIndex = stringEnd(text, TOKEN.lastIndex, token);
    else if (level !== undefined) {
      const close = text.indexOf(`]${level}]`, TOKEN.lastIndex);
      if (close < 0) return -1;
      TOKEN.lastIndex = close + level.length + 2;
    }
  }
  return -1;
}
