import { flagsWithValues, type Menu, type Offer, PROGRAMS } from './menu.ts';

const assignment = (offer: Offer): string =>
  typeof offer === 'string' ? `paths=${offer}` : `words='${offer.join(' ')}'`;

/** Keeps to what bash 3.2 has, as that is the one on macOS, and needs no bash-completion package. */
export function bashScript(menus: readonly Menu[]): string {
  const valued = flagsWithValues(menus);
  const names = menus.map(({ name }) => name).filter(Boolean);
  const valueCases = valued.map(({ spellings, value = [] }) => `    ${spellings.join('|')}) ${assignment(value)} ;;`);
  const commandCases = menus.map(({ name, flags, operands }) => {
    const spellings = flags.flatMap((flag) => flag.spellings).join(' ');
    return `        ${name ? name : '*'}) flags='${spellings}' ${assignment(operands)} ;;`;
  });
  return `_nginx_trace() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]} first= flags= words= paths= at
  # bash makes three words of --flag=value.
  if [[ $current == = ]]; then current=; elif [[ $previous == = ]]; then previous=\${COMP_WORDS[COMP_CWORD-2]}; fi
  for ((at = 1; at < COMP_CWORD; at++)); do
    case \${COMP_WORDS[at]} in
      ${valued.flatMap(({ spellings }) => spellings).join('|')}) [[ \${COMP_WORDS[at+1]} == = ]] || ((at++)) ;;
      =|:) ((at++)) ;;
      -*) ;;
      *) first=\${COMP_WORDS[at]}; break ;;
    esac
  done
  case $previous in
${valueCases.join('\n')}
    *)
      case $first in
${commandCases.toReversed().join('\n')}
      esac
      [[ -n $first ]] || words="${names.join(' ')} $words"
      if [[ $current == -* ]]; then words=$flags paths=; fi ;;
  esac
  COMPREPLY=($(compgen -W "$words" -- "$current"))
  case $paths in
    folders) compopt +o default -o dirnames 2>/dev/null ;;
    '') compopt +o default 2>/dev/null ;;
  esac
  return 0
}
complete -o default -F _nginx_trace ${PROGRAMS.join(' ')}`;
}
