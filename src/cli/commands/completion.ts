import { parseValue } from '../../steps/option.ts';
import { choice } from '../../steps/scalar-types.ts';
import { terminal } from '../../views/console/terminal.ts';
import { type Command, defineCommand } from '../command.ts';
import { bashCompletion } from '../completion/bash.ts';
import { zshCompletion } from '../completion/zsh.ts';

const SHELLS = ['bash', 'zsh'] as const;

/** `commands` is a function because the list includes this command. */
export function completionCommand(commands: () => readonly Command[]): Command {
  return defineCommand({
    name: 'completion',
    summary: 'Print the completion script for bash or zsh',
    description:
      'It completes commands, flags, files, step classes, step options and git revisions.',
    operands: { usage: SHELLS.join('|'), least: 1, most: 1 },
    flags: {},
    examples: [
      ['eval "$(bisector completion bash)"', 'Put this in ~/.bashrc.'],
      ['eval "$(bisector completion zsh)"', 'Put this in ~/.zshrc, after compinit.'],
    ],
    async run({ operands: [name] }) {
      const shell = parseValue(choice(SHELLS), name, 'The shell');
      const script = shell === 'bash' ? bashCompletion : zshCompletion;
      terminal.out(script(commands().filter(({ hidden }) => !hidden)));
      return 0;
    },
  });
}
