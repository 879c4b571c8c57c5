import { runTrials } from './command.ts';
import { commandOptions, commandReportOptions } from './command-options.ts';
import { option } from './option.ts';
import { count, text } from './scalar-types.ts';
import { defineStepClass } from './step-class.ts';

export const yieldStep = defineStepClass({
  name: 'yield',
  aliases: ['YieldStep'],
  category: 'yield',
  description:
    'Hands control back to the caller: a failure ends the run with exit 252, to go on with --resume.',
  runOptions: {
    ...commandOptions,
    cmd: option(text, 'The command.', 'exit 1'),
    'every-n-iterations': option(count, 'Run only in iterations whose number this divides.', 1),
  },
  reportOptions: commandReportOptions,
  async run(context, options) {
    if (context.iteration % options['every-n-iterations'] !== 0) {
      return { verdict: 'none', skipped: true };
    }
    return runTrials(context, options, { success: 'none', failure: 'yield' });
  },
});
