import type { Command } from './command.ts';
import { edit } from './commands/edit.ts';
import { hunt } from './commands/hunt.ts';
import { monitor } from './commands/monitor.ts';
import { monitorServer } from './commands/monitor-server.ts';
import { report } from './commands/report.ts';
import { run } from './commands/run.ts';
import { stepHelp } from './commands/step-help.ts';
import { worker } from './commands/worker.ts';

export const COMMANDS: readonly Command[] = [
  run,
  hunt,
  report,
  edit,
  monitor,
  monitorServer,
  stepHelp,
  worker,
];
