import { requireCommand, runTrials } from './command.ts';
import { commandOptions, commandReportOptions } from './command-options.ts';
import { defineStepClass } from './step-class.ts';

export const test = defineStepClass({
  name: 'test',
  aliases: ['TestShellStep'],
  category: 'test',
  description: 'Tests the commit. Success is good; a failure or a timeout is bad.',
  runOptions: commandOptions,
  reportOptions: commandReportOptions,
  check: requireCommand,
  async run(context, options) {
    const outcome = await runTrials(context, options, { success: 'good', failure: 'bad' });
    if (outcome.verdict === 'bad' && !outcome.reason && outcome.trials?.at(-1)?.exit === 125) {
      context.hint(
        `exit 125 counts as bad. To skip such commits as git does, add -o${context.step.name}.verdicts=125:untestable`,
      );
    }
    return outcome;
  },
});
