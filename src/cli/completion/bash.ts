import { join } from 'shlex';
import type { Command } from '../command.ts';
import type { Flag } from '../flag.ts';
import { type Candidates, candidatesFor, LIST_REVISIONS, operandCandidates } from './candidates.ts';

function action(candidates: Candidates): string {
  if ('words' in candidates) return `_bisector_${candidates.kind} ${join(candidates.words)}`;
  return {
    files: 'compopt -o default',
    folders: 'compopt -o dirnames',
    revisions: '_bisector_revisions',
    nothing: ':',
  }[candidates.kind];
}

const spellings = (name: string, { short }: Flag): string[] =>
  short ? [`--${name}`, `-${short}`] : [`--${name}`];

/** A command's `case`, whose patterns match the two words before the cursor and the current one. */
function commandCase(command: Command): string {
  const flags = Object.entries(command.flags);
  const valueCases = flags.flatMap(([name, flag]) =>
    flag.values.map((placeholder, index) => {
      const patterns = spellings(name, flag).map((word) =>
        index === 0 ? `*" ${word} "*` : `"${word} "*`,
      );
      return `      ${patterns.join('|')}) ${action(candidatesFor(placeholder, command))} ;;\n`;
    }),
  );
  const offerFlags = action({ kind: 'words', words: flags.map(([name]) => `--${name}`) });
  return `  ${command.name})
    case "$before $previous \${current:0:1}" in
${valueCases.join('')}      *" ${command.operands ? '-' : ''}"${command.operands ? '' : '*'}) ${offerFlags} ;;
${command.operands ? `      *) ${action(operandCandidates(command))} ;;\n` : ''}    esac ;;
`;
}

export function bashCompletion(commands: readonly Command[]): string {
  const names = commands.map(({ name }) => name);
  return `# Completion of bisector for bash 4.3 or later.

# Not compgen -W, which would run what a branch's name holds.
_bisector_words() {
  local word
  for word; do
    [[ $word == "$current"* ]] && COMPREPLY+=("$word")
  done
}

_bisector_options() {
  local pattern=
  [[ $current == *.* ]] && pattern=\${current%%.*}.
  _bisector_words "\${@/#/$pattern}"
  [[ \${COMPREPLY[0]-} == *= ]] && compopt -o nospace
}

_bisector_revisions() {
  local name
  while IFS= read -r name; do
    printf -v name %q "$name"
    _bisector_words "$name"
  done < <(echo HEAD; ${LIST_REVISIONS})
}

_bisector() {
  local current=\${COMP_WORDS[COMP_CWORD]} command= word
  local -a words=("\${COMP_WORDS[@]:0:COMP_CWORD}")
  COMPREPLY=()
  # Bash makes three words of --flag=value, and of an option's name=value.
  if [[ $current == = ]]; then
    current=
    words+=(=)
  fi
  if [[ \${words[-1]} == = ]]; then
    unset 'words[-1]'
    [[ \${words[-1]} == --* ]] || { compopt -o default; return 0; }
  fi
  local previous=\${words[-1]} before=\${words[*]: -2:1}
  for word in "\${words[@]:1}"; do
    case $word in ${names.join('|')}) command=$word; break ;; esac
  done
  case $command in
${commands.map(commandCase).join('')}  *)
    if [[ $previous == --cli-options ]]; then compopt -o default
    elif [[ $current == -* ]]; then _bisector_words --help --version
    else _bisector_words ${join(names)}
    fi ;;
  esac
  return 0
}

complete -F _bisector bisector
`;
}
