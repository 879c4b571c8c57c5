import { commandReportOptions } from './command-options.ts';
import type { StepServices } from './context.ts';
import { lacksSecret } from './service/dialog.ts';
import { serviceOptions } from './service/options.ts';
import { defineStepClass } from './step-class.ts';

export const service = defineStepClass({
  name: 'service',
  aliases: ['ServiceStep'],
  category: 'service',
  traits: ['serves', 'touches-board'],
  description:
    'Starts an emulator, a console or a server, and keeps it running to the end of the iteration. A failed start is untestable, or aborts if it was silent. A later crash, hang or exit is bad.',
  runOptions: serviceOptions,
  reportOptions: commandReportOptions,
  check(options) {
    if (options.dialog.some(lacksSecret)) {
      return 'a secret of its dialog has no "send". A report holds no secret, so give --steps to resume';
    }
    return options.cmd === undefined ? 'it has no cmd' : undefined;
  },
  run: (context, options) => (context.services as StepServices).start(context, options),
});
