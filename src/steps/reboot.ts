import { commandClass } from './command.ts';

export const reboot = commandClass(
  {
    name: 'reboot',
    aliases: ['RebootStep'],
    category: 'boot',
    traits: ['touches-board'],
    description:
      'Restarts a board. Success is good; a failure aborts, as the board needs a person.',
  },
  { success: 'good', failure: 'abort' },
);
