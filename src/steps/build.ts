import { commandClass } from './command.ts';

export const build = commandClass(
  {
    name: 'build',
    aliases: ['BuildStep'],
    category: 'build',
    traits: ['builds', 'prepares-commit'],
    description: 'Builds the commit. Success is good; a failure makes the commit untestable.',
  },
  { success: 'good', failure: 'untestable' },
);
