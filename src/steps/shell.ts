import { commandClass } from './command.ts';

export const shell = commandClass(
  {
    name: 'shell',
    aliases: ['ShellStep'],
    category: 'shell',
    description: 'Runs a command and keeps its output. It has no say in the verdict.',
  },
  { success: 'none', failure: 'none' },
);
