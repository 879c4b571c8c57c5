import type { Command } from './command.ts';
import { cache } from './commands/cache.ts';
import { compare } from './commands/compare.ts';
import { completionCommand } from './commands/completion.ts';
import { edit } from './commands/edit.ts';
import { hunt } from './commands/hunt.ts';
import { init } from './commands/init.ts';
import { monitor } from './commands/monitor.ts';
import { monitorServer } from './commands/monitor-server.ts';
import { report } from './commands/report.ts';
import { run } from './commands/run.ts';
import { schema } from './commands/schema.ts';
import { stepHelp } from './commands/step-help.ts';
import { worker } from './commands/worker.ts';

export const COMMANDS: readonly Command[] = [
  hunt,
  run,
  init,
  report,
  compare,
  edit,
  cache,
  monitor,
  monitorServer,
  stepHelp,
  schema,
  completionCommand(() => COMMANDS),
  worker,
];
