import { commandClass } from './command.ts';

export const flash = commandClass(
  {
    name: 'flash',
    aliases: ['FlashStep'],
    category: 'flash',
    traits: ['touches-board', 'prepares-commit'],
    description: 'Puts the build on a board. Success says nothing; a failure aborts.',
  },
  { success: 'none', failure: 'abort' },
);
