import type { FoundNumber } from '../results/metrics/number.ts';
import { measurement } from '../util/format.ts';
import { hasMultiples, isMultiplier } from '../util/units.ts';
import { regExp } from './collection-types.ts';
import { requireCommand, runTrials, type TrialReader } from './command.ts';
import { commandOptions, commandReportOptions } from './command-options.ts';
import type { StepContext } from './context.ts';
import { isUserDefinedFailure } from './exit-verdict.ts';
import {
  adviseUnit,
  checkLimits,
  dependsOnUnit,
  hasBareLimit,
  judge,
  limitType,
  type MetricLimits,
} from './metrics/limits.ts';
import { type FoundValue, valueReader } from './metrics/value-reader.ts';
import { option, type Values } from './option.ts';
import type { StepOutcome } from './outcome.ts';
import { choice, percentageWhere, text } from './scalar-types.ts';
import { defineStepClass } from './step-class.ts';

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
  benchmark: option(
    text,
    'The name of a result of hyperfine, time, Google Benchmark, go test -bench, Criterion, pytest-benchmark or perf stat.',
  ),
  figure: option(
    text,
    "Which of the benchmark's figures, such as median or B/op. Default: its time.",
  ),
  max: option(limitType, 'A value above this is bad. It may have a unit, as in 1.5s or 200 MB/s.'),
  min: option(limitType, 'A value below this is bad. It may have a unit.'),
  better: option(choice(['lower', 'higher']), 'The good direction, for hunt and compare.', 'lower'),
  'min-change': option(
    percentageWhere('a percentage from 0', (value) => value >= 0),
    'For a hunt with neither max nor min: the smallest change that matters, in percent.',
    2,
  ),
};
type MetricValues = Values<typeof metricOptions>;

const untestable = (reason: string): StepOutcome => ({ verdict: 'untestable', reason });

/** Text with several readings has no value, but it has a verdict if they all give the same. */
function judgeAmbiguous({ text, readings }: FoundNumber, limits: MetricLimits): StepOutcome {
  if (readings.length === 0) return untestable(`"${text}" is not a number`);
  const doubt = `"${text}" may be ${readings.map(({ value, unit }) => measurement(value, unit)).join(' or ')}`;
  const [verdict, other] = new Set(readings.map((reading) => judge(reading, limits).verdict));
  if (!other && (verdict === 'good' || verdict === 'bad')) {
    return { verdict, reason: `${doubt}, which is ${verdict} either way` };
  }
  return untestable(`${doubt}. Give a pattern whose group holds exactly the number`);
}

function judgeFound(found: FoundValue, limits: MetricLimits, context: StepContext): StepOutcome {
  if ('problem' in found) return untestable(found.problem);
  if (found.hint) context.hint(found.hint);
  const [measured, other] = found.readings;
  if (!measured || other) return judgeAmbiguous(found, limits);
  const { unit } = measured;
  if (hasBareLimit(limits)) {
    const advice = adviseUnit(limits, [unit]);
    if (found.unitVaries) {
      return { ...measured, ...untestable(`this tool changes its unit with the value. ${advice}`) };
    }
    if (isMultiplier(unit) && dependsOnUnit(measured, limits, [''])) {
      const reason = `the limit may or may not be in ${unit}. ${adviseUnit(limits, ['', unit])}`;
      return { ...measured, ...untestable(reason) };
    }
    if (hasMultiples(unit)) context.hint(`${advice}, in case the command prints another one day.`);
  }
  return { ...measured, ...judge(measured, limits) };
}

function trialReader(context: StepContext, options: MetricValues): TrialReader {
  const output = options.measure === 'output' ? valueReader(options) : undefined;
  let seconds: number | undefined;
  return {
    write: output?.write,
    onExit(measured) {
      seconds = measured;
    },
    finish(byExit, trial) {
      if (byExit.verdict === 'untestable' || isUserDefinedFailure(byExit, trial, options))
        return byExit;
      if (output) return judgeFound(output.end(), options, context);
      if (seconds === undefined) return untestable('it was not timed');
      const measured = { value: seconds, unit: 's' };
      return { ...measured, ...judge(measured, options) };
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
    const [source, second] = (['pattern', 'benchmark', 'figure'] as const).filter(
      (key) => options[key] !== undefined,
    );
    if (source && options.measure === 'duration') {
      return `a ${source} has no use with "measure: duration"`;
    }
    if (source === 'pattern' && second) return `a ${second} has no use with a pattern`;
    return checkLimits(options) ?? requireCommand(options);
  },
  run: (context, options) =>
    runTrials(context, options, { success: 'none', failure: 'untestable' }, () =>
      trialReader(context, options),
    ),
});
