// Makes the table of official directives from @nginx/reference-lib: its facts, none of its prose.
import { writeFileSync } from 'node:fs';
import { type Directive, Format, getDirectives, getVariables } from '@nginx/reference-lib';

const CONTEXT_LETTERS: Readonly<Record<string, string>> = {
  '': 'mehsluifx',
  main: 'm',
  events: 'e',
  http: 'h',
  server: 's',
  location: 'l',
  upstream: 'u',
  if: 'fi',
  'if in location': 'i',
  limit_except: 'x',
};

const isHttp = (module: string): boolean => !/^ngx_(stream|mail)_/.test(module);

/** `flag`, `time`, `size`, `number`, a list of choices or `one` for a single word; else `none`, `some` or `any`. */
function shapeOf(syntaxes: readonly string[]): string {
  const forms = syntaxes.map((syntax) =>
    syntax.replace('`{...}`', '').replace(/[`*]/g, '').replace(/\s+/g, ' ').trim(),
  );
  if (forms.every((form) => form === '')) return 'none';
  if (forms.some((form) => form === '' || /^\[[^\]]*\]( \[.*)?$/.test(form))) return 'any';
  const [form = ''] = forms;
  const isChoice = forms.length === 1 && /^`[\w.]+`(?: \| `[\w.]+`)+$/.test(syntaxes[0]!.replace(/\s+/g, ' ').trim());
  if (isChoice && form !== 'on | off') return form.replaceAll(' ', '');
  if (forms.length > 1 || /[ [.]/.test(form.replaceAll(' | ', '|'))) return 'some';
  if (form === 'on | off') return 'flag';
  return ['time', 'size', 'number'].includes(form) ? form : 'one';
}

function row({ contexts, syntax, isBlock, module }: Directive): string {
  const letters = contexts.map((context) => CONTEXT_LETTERS[context] ?? '').join('') || '-';
  const shortModule = /^ngx_(.*)_module$/.exec(module)?.[1] ?? 'core';
  return [letters, shapeOf(syntax), isBlock ? '{' : ';', shortModule].join(' ');
}

export function writeDirectiveTable(path: string): void {
  const all = getDirectives(Format.Markdown);
  const rows = new Map<string, string[]>();
  for (const directive of all.filter(({ module }) => isHttp(module))) {
    rows.set(directive.name, [...(rows.get(directive.name) ?? []), row(directive)]);
  }
  const elsewhere = new Set(all.filter(({ name }) => !rows.has(name)).map(({ name }) => name));
  const variables = getVariables(Format.Markdown)
    .filter(({ module }) => isHttp(module))
    .map(({ name }) => name.slice(1).replace(/NAME$/, ''));
  const table = [...rows].map(([name, forms]) => `\n${name}=${forms.join(',')}`).join('');
  writeFileSync(
    path,
    `// Made by .ci/directive-table.ts.
export const OFFICIAL_DIRECTIVES: string = ${JSON.stringify(`${table}\n`)};
export const STREAM_AND_MAIL_DIRECTIVES: string = ${JSON.stringify([...elsewhere].join(' '))};
export const OFFICIAL_VARIABLES: string = ${JSON.stringify(variables.join(' '))};
`,
  );
}
