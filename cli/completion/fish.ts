import { flagsWithValues, type Menu, type MenuFlag, type Offer, PROGRAMS } from './menu.ts';

const quoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;

function offering(offer: Offer): string {
  if (typeof offer === 'string') return offer === 'files' ? '-F' : "-f -a '(__fish_complete_directories)'";
  return offer.length > 0 ? `-f -a ${quoted(offer.join(' '))}` : '-f';
}

function flagOptions({ name, short, help, value }: MenuFlag): string {
  return `-l ${name}${short ? ` -s ${short}` : ''}${value === undefined ? '' : ` -r ${offering(value)}`} -d ${quoted(help)}`;
}

export function fishScript(menus: readonly Menu[]): string {
  const valued = flagsWithValues(menus).flatMap(({ spellings }) => spellings);
  const commands = menus.filter(({ name }) => name !== '');
  const rule = (state: string, options: string): string =>
    `    complete -c $program -n '__nginx_trace_in ${state}' ${options}`;
  const rules = menus.flatMap(({ name, flags, operands }) => [
    ...flags.map((flag) => rule(name || 'start request', flagOptions(flag))),
    rule(name || 'start', offering(operands)),
  ]);
  return `# Whether the line so far is at its start, in a one-shot's request, or in one of the named commands.
function __nginx_trace_in
    set -l words (commandline -opc)
    set -e words[1]
    while string match -q -- '-*' "$words[1]"
        contains -- $words[1] ${valued.join(' ')}; and set -e words[1]
        set -e words[1]
    end
    if not set -q words[1]
        contains start $argv
    else if contains -- $words[1] ${commands.map(({ name }) => name).join(' ')}
        contains -- $words[1] $argv
    else
        contains request $argv
    end
end

for program in ${PROGRAMS.join(' ')}
    complete -c $program -e
${rule('request', '-f')}
${commands.map(({ name, summary }) => rule('start', `-f -a ${name} -d ${quoted(summary)}`)).join('\n')}
${rules.join('\n')}
end`;
}
