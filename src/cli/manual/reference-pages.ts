import { COMMANDS } from '../commands.ts';
import { commandsPage } from './commands-page.ts';
import { stepsPage } from './steps-page.ts';

/** The pages of the manual that are made from the declarations, by path. */
export const REFERENCE_PAGES = {
  'docs/reference/commands.md': commandsPage(COMMANDS),
  'docs/reference/steps.md': stepsPage(),
};
