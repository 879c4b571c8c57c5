import { measurement } from '../util/format.ts';
import { regExp } from './collection-types.ts';
import { requireCommand, runTrials, type TrialReader } from './command.ts';
import { commandOptions, commandReportOptions } from './command-options.ts';
import { isUserDefinedFailure } from './exit-verdict.ts';
import { option, type Values } from './option.ts';
import { outputLines, withoutColours } from './output-lines.ts';
import { choice, number, percentageWhere } from './scalar-types.ts';
import { defineStepClass, type StepOutcome } from './step-class.ts';

export const metricOptions = {
  ...commandOptions,
  measure: option(
    choice(['output', 'duration']),
    'Take the value from the output, or from the wall time in seconds.',
    'output',
  ),
  pattern: option(
    regExp,
    'Its first group holds the value, on the last line that matches. Default: the last number printed.',
  ),
  max: option(number, 'A value above this is bad.'),
  min: option(number, 'A value below this is bad.'),
  better: option(choice(['lower', 'higher']), 'The good direction, for hunt and compare.', 'lower'),
  'min-change': option(
    percentageWhere('a percentage from 0', (value) => value >= 0),
    'For a hunt with neither max nor min: the smallest change that matters, in percent.',
    2,
  ),
};
type MetricValues = Values<typeof metricOptions>;

/** Matches a number. A dash after a letter or digit is not a sign, and commas group thousands. */
const NUMBER =
  /(?:(?<![\w.])-)?(?:\d{1,3}(?:,\d{3})+(?!\d)(?:\.\d+)?|\d+(?:\.\d+)?|(?<![\w.])\.\d+)(?:e[-+]?\d+)?/gi;

function lastNumber(text: string): number | undefined {
  const value = Number(text.match(NUMBER)?.at(-1)?.replaceAll(',', ''));
  return Number.isFinite(value) ? value : undefined;
}

function verdictFromValue(value: number, { max, min }: MetricValues): StepOutcome {
  const bad = (side: string, limit: number): StepOutcome => {
    return { verdict: 'bad', value, reason: `${side} of ${measurement(limit)}` };
  };
  if (max !== undefined && value > max) return bad('above the max', max);
  if (min !== undefined && value < min) return bad('below the min', min);
  return { verdict: (max ?? min) === undefined ? 'none' : 'good', value };
}

function valueReader(options: MetricValues): TrialReader {
  const pattern = options.pattern === undefined ? undefined : new RegExp(options.pattern, 'gm');
  let valueText = '';
  let seconds: number | undefined;
  const lines = outputLines((printed) => {
    const line = withoutColours(printed);
    const match = pattern && [...line.matchAll(pattern)].at(-1);
    if (match) valueText = match[1] ?? match[0];
    else if (!pattern && /\d/.test(line)) valueText = line;
  });
  return {
    write: options.measure === 'output' ? (chunk) => lines.write(chunk) : undefined,
    onExit(measured) {
      seconds = measured;
    },
    finish(byExit, trial) {
      if (byExit.verdict === 'untestable' || isUserDefinedFailure(byExit, trial, options))
        return byExit;
      lines.end();
      const value = options.measure === 'duration' ? seconds : lastNumber(valueText);
      if (value !== undefined) return verdictFromValue(value, options);
      const reason = pattern ? 'the pattern found no number' : 'it printed no number';
      return { verdict: 'untestable', reason };
    },
  };
}

export const metric = defineStepClass({
  name: 'metric',
  aliases: ['MetricStep'],
  category: 'metric',
  traits: ['measures'],
  description:
    'Measures a number. With max or min it is good or bad; a hunt needs neither. No number, or a failure, is untestable.',
  runOptions: metricOptions,
  reportOptions: commandReportOptions,
  check(options) {
    if ((options.min ?? -Infinity) > (options.max ?? Infinity)) return 'its min is above its max';
    if (options.pattern && options.measure === 'duration') {
      return 'a pattern has no use with "measure: duration"';
    }
    return requireCommand(options);
  },
  run: (context, options) =>
    runTrials(context, options, { success: 'none', failure: 'untestable' }, () =>
      valueReader(options),
    ),
});
