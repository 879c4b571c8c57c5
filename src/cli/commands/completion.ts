import { parseValue } from '../../steps/option.ts';
import { choice } from '../../steps/scalar-types.ts';
import { terminal } from '../../views/console/terminal.ts';
import { type Command, defineCommand } from '../command.ts';

const SHELLS = ['bash', 'zsh'] as const;

/** It is handed the list of commands, which holds this one too. */
export function completionOf(commands: () => readonly Command[]): Command {
  return defineCommand({
    name: 'completion',
    summary: 'Print the completion script for bash or zsh',
    description:
      'Prints a script with which the shell completes commands, flags, files, step classes, step options and git revisions.',
    operands: { usage: SHELLS.join('|'), least: 1, most: 1 },
    flags: {},
    examples: [
      ['eval "$(bisector completion bash)"', 'Put this in ~/.bashrc.'],
      ['eval "$(bisector completion zsh)"', 'Put this in ~/.zshrc, after compinit.'],
    ],
    async run({ operands: [name] }) {
      const shell = parseValue(choice(SHELLS), name, 'The shell');
      const { completionScript } = await (shell === 'bash'
        ? import('../completion/bash.ts')
        : import('../completion/zsh.ts'));
      terminal.out(completionScript(commands().filter(({ hidden }) => !hidden)));
      return 0;
    },
  });
}
