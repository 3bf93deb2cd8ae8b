/** The parser skips Lua, so the code of a `*_by_lua_block` is read from the config's lines. */

import type { Directive } from '../../config/directive.ts';
import type { Config } from '../../core/config.ts';

/** A long comment or string, a line comment, a quoted string, a word, or any other mark. */
const TOKEN = /(?:--)?\[(=*)\[[^]*?\]\1\]|--.*|"(?:\\[^]|[^"\\])*"|'(?:\\[^]|[^'\\])*'|\w+|\S/g;

function codeOf({ name, line, column, closeLine }: Directive, lines: readonly string[]): string {
  const text = lines.slice(line - 1, closeLine).join('\n');
  // Other directives may share its first and last lines.
  const opening = text.indexOf('{', text.lastIndexOf(name, column - 1));
  const tokens: string[] = [];
  let depth = 0;
  for (const [token] of text.slice(opening).matchAll(TOKEN)) {
    if (!token.startsWith('--')) tokens.push(token);
    if (token === '{') depth++;
    if (token === '}' && --depth === 0) break;
  }
  return tokens.join(' ');
}

/** The code of each Lua block among the directives, without its comments and layout. */
export function luaCodes(config: Config, directives: readonly Directive[]): [Directive, string][] {
  const blocks = directives.filter(({ name, block }) => block && name.endsWith('_lua_block'));
  const lines = new Map([...new Set(blocks.map(({ file }) => file))].map((file) => [file, config.linesOf(file)]));
  return blocks.map((block) => [block, codeOf(block, lines.get(block.file) ?? [])]);
}
