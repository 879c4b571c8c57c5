import type { Command } from './command.ts';
import { edit } from './commands/edit.ts';
import { report } from './commands/report.ts';
import { run } from './commands/run.ts';
import { stepHelp } from './commands/step-help.ts';

export const COMMANDS: readonly Command[] = [run, report, edit, stepHelp];
