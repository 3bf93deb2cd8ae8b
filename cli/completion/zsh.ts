import { flagsWithValues, type Menu, type MenuFlag, type Offer, PROGRAMS } from './menu.ts';

const quoted = (text: string): string => `'${text.replaceAll("'", String.raw`'\''`)}'`;

function action(offer: Offer): string {
  if (typeof offer === 'string') return offer === 'files' ? '_files' : '_files -/';
  return offer.length > 0 ? `(${offer.join(' ')})` : ' ';
}

function flagSpecs({ name, spellings, help, value }: MenuFlag): string[] {
  const about = `[${help.replace(/[\\[\]:]/g, '\\$&')}]`;
  return spellings.map((spelling) =>
    value === undefined
      ? spelling + about
      : `*${spelling}${spelling.startsWith('--') ? '=' : '+'}${about}:${name}:${action(value)}`,
  );
}

function commandCase({ name, flags, operands }: Menu): string {
  const first = name === '' ? '1:command:_nginx_trace_commands' : '1:command: ';
  const specs = [...flags.flatMap(flagSpecs), first, `*:operand:${action(operands)}`];
  return `    ${name ? name : '*'})\n      _arguments \\\n        ${specs.map(quoted).join(' \\\n        ')} ;;`;
}

/** Works both when sourced and as a file `_trace` on `fpath`. */
export function zshScript(menus: readonly Menu[]): string {
  const commands = menus.flatMap(({ name, summary, operands }) =>
    name !== '' ? `${name}:${summary}` : typeof operands === 'string' ? [] : operands,
  );
  const valued = flagsWithValues(menus).flatMap(({ spellings }) => spellings);
  return `#compdef ${PROGRAMS.join(' ')}

_nginx_trace_commands() {
  local -a offers=(
    ${commands.map(quoted).join('\n    ')}
  )
  _describe command offers
}

_nginx_trace() {
  local first= at
  for ((at = 2; at < CURRENT; at++)); do
    case $words[at] in
      ${valued.join('|')}) ((at++)) ;;
      -*) ;;
      *) first=$words[at]; break ;;
    esac
  done
  case $first in
${menus.map(commandCase).toReversed().join('\n')}
  esac
}

if (( $+compstate )); then
  _nginx_trace "$@"
else
  (( $+functions[compdef] )) || { autoload -Uz compinit && compinit -i }
  compdef _nginx_trace ${PROGRAMS.join(' ')}
fi`;
}
