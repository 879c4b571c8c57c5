import { quote } from 'shlex';
import type { Command } from '../command.ts';
import type { Flag } from '../flag.ts';
import { type Candidates, candidatesFor, LIST_REVISIONS, operandCandidates } from './candidates.ts';

/** In a specification for _arguments, these characters separate the parts. */
const escaped = (text: string): string => text.replace(/[\\[\]:]/g, '\\$&');

function action(candidates: Candidates): string {
  if ('words' in candidates) {
    const words = candidates.words.join(' ');
    return candidates.kind === 'words' ? `(${words})` : `{_bisector_options ${words}}`;
  }
  return {
    files: '_files',
    folders: '_files -/',
    revisions: '{_bisector_revisions}',
    nothing: ' ',
  }[candidates.kind];
}

function flagSpecifications(name: string, flag: Flag, command: Command): string[] {
  const values = flag.values.map(
    (placeholder) => `:${escaped(placeholder)}:${action(candidatesFor(placeholder, command))}`,
  );
  const rest = `[${escaped(flag.description)}]${flag.rest ? ':*' : ''}${values.join('')}`;
  // The value may be in the same word, as in --report=r.yml and -overbose.
  const [long, short] = values.length > 0 ? ['=', '+'] : ['', ''];
  return [`*--${name}${long}${rest}`, ...(flag.short ? [`*-${flag.short}${short}${rest}`] : [])];
}

function commandCase(command: Command): string {
  const { name, flags, operands } = command;
  const specifications = Object.entries(flags).flatMap(([flagName, flag]) =>
    flagSpecifications(flagName, flag, command),
  );
  if (operands) {
    const which = operands.most > 1 ? '*' : '';
    specifications.push(
      `${which}:${escaped(operands.usage)}:${action(operandCandidates(command))}`,
    );
  }
  const lines = ['_arguments -S', ...specifications.map(quote)];
  return `  ${name})\n    ${lines.join(' \\\n      ')} ;;\n`;
}

export function zshCompletion(commands: readonly Command[]): string {
  const summaries = commands.map(({ name, summary }) => `    ${quote(`${name}:${summary}`)}\n`);
  return `#compdef bisector

_bisector_options() {
  compset -P 1 '[^.=]#.'
  if compset -P 1 '*='; then
    _files
  else
    compadd -S '' -- \${(M)@:#*=}
    compadd -- \${@:#*=}
  fi
}

_bisector_revisions() {
  compadd -- HEAD \${(f)"$(${LIST_REVISIONS})"}
}

_bisector() {
  local curcontext=$curcontext state state_descr line
  local -A opt_args
  local -a summaries=(
${summaries.join('')}  )
  _arguments -C '(- *)--help[Show the help.]' '(- *)--version[Show the version.]' \\
    '*--cli-options=[Take arguments from a YAML file.]:FILE:_files' \\
    '(-): :{_describe command summaries}' '(-)*:: :->arguments' && return
  [[ $state == arguments ]] || return
  case $words[1] in
${commands.map(commandCase).join('')}  esac
}

# As a file in $fpath, this is the body of the function itself.
if [[ $funcstack[1] == _bisector ]]; then
  _bisector "$@"
else
  compdef _bisector bisector
fi
`;
}
