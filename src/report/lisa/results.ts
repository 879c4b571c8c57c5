import { constants } from 'node:os';
import type { Step } from '../../model/plan.ts';
import type { Artifact, Iteration, StepResult, Trial } from '../../model/result.ts';
import type { TestCase } from '../../model/test-case.ts';
import type { Verdict } from '../../model/verdict.ts';
import { isFailedCase } from '../../results/select.ts';
import type { OutputRecord } from '../records.ts';
import { casesOf } from './cases.ts';
import { checkStep, type StepIndex } from './plan.ts';
import { show } from './python.ts';
import type { LisaYamlNode } from './yaml/parse.ts';
import type { Value } from './yaml/value.ts';

const VERDICTS = new Map<string, Verdict>([
  ['NA', 'none'],
  ['GOOD', 'good'],
  ['BAD', 'bad'],
  ['UNTESTABLE', 'untestable'],
  ['YIELD', 'yield'],
  ['ABORT', 'abort'],
]);
const COMMAND_RESULT_TAGS = [
  '!basic-step-result',
  '!exekall-step-result',
  '!LISA-test-step-result',
];

/** Converts iterations, and hands over each output before the iteration that refers to it. */
export class LisaResultConverter {
  /**
   * Stream names by log. LISA stores a repeated log once, and so must the conversion, or it could
   * be far larger than the original.
   */
  private readonly streams = new Map<LisaYamlNode, string>();

  constructor(
    private readonly steps: StepIndex,
    private readonly onOutput: (record: OutputRecord) => void,
  ) {}

  iteration(source: Value, n: number): Iteration {
    const times = source.optional('step_res_run_times');
    const results = source
      .field('steps_res')
      .items()
      .flatMap((result) => {
        const step = this.stepOf(result);
        if (!step) return [];
        const seconds = times?.optional(result.node)?.number() ?? 0;
        return { step: step.id, seconds, ...this.resultFields(result, step) };
      });
    return { n, seconds: source.field('run_time').number(), results };
  }

  /** Returns undefined for a step that `run --resume --skip` dropped. LISA ignores its results. */
  private stepOf(result: Value): Step | undefined {
    return this.steps.get(checkStep(result.field('step')).node);
  }

  private resultFields(result: Value, step: Step): Omit<StepResult, 'step' | 'seconds'> {
    if (result.tag === '!macro-step-result') return this.macroResultFields(result);
    const verdict = verdictOf(result.field('bisect_ret'));
    if (!COMMAND_RESULT_TAGS.includes(result.tag)) return { verdict, data: customData(result) };

    const trials = result.field('res_list').items();
    if (step.class === 'yield' && trials[0]?.field('log').text() === '<skipped>') {
      return { verdict, skipped: true };
    }
    const database = result.optional('db');
    const location = result.optional('results_path');
    return {
      verdict,
      trials: trials.map((trial) => this.trial(trial)),
      ...(database && verdictOfCases(casesOf(database), verdict)),
      ...(location && { artifact: artifactAt(location.text()) }),
    };
  }

  /** LISA runs a nested macro only with `stat_test: null`, and then cannot judge it. */
  private macroResultFields(result: Value): Pick<StepResult, 'verdict' | 'reason' | 'iterations'> {
    const iterations = result
      .field('res_list')
      .items()
      .map((source, index) => this.iteration(source, index + 1));
    result.field('step').optional('stat_test')?.fail('a nested macro has its own statistical test');
    return {
      verdict: 'untestable',
      reason: "LISA's bisector cannot judge a nested macro",
      iterations,
    };
  }

  private trial(source: Value): Trial {
    const output = this.stream(source.field('log'));
    return { ...endingOf(source.optional('ret')?.number()), ...(output && { output }) };
  }

  private stream(log: Value): string | undefined {
    const known = this.streams.get(log.node);
    if (known) return known;
    const text = log.text();
    if (text === '') return undefined;
    const stream = `lisa.${this.streams.size}`;
    this.streams.set(log.node, stream);
    this.onOutput({ type: 'output', stream, text });
    return stream;
  }
}

function verdictOf(source: Value): Verdict {
  return VERDICTS.get(source.text()) ?? source.fail('expected a verdict, such as GOOD');
}

function endingOf(returnCode: number | undefined): Trial {
  if (returnCode === undefined) return { exit: null, timedOut: true };
  if (returnCode >= 0) return { exit: returnCode };
  const named = Object.entries(constants.signals).find(([, number]) => number === -returnCode);
  return { exit: null, signal: named?.[0] ?? `SIG${-returnCode}` };
}

/** Judges by test cases, as LISA's `report` does. The stored verdict may be from the exit code. */
function verdictOfCases(
  cases: TestCase[],
  stored: Verdict,
): Pick<StepResult, 'verdict' | 'reason' | 'cases'> {
  const failures = cases.filter(isFailedCase);
  if (failures.length > 0) {
    return {
      verdict: 'bad',
      reason: `${failures.length} of ${cases.length} test cases failed`,
      cases,
    };
  }
  if (!cases.some(({ outcome }) => outcome === 'passed')) {
    return { verdict: 'none', reason: 'no test case passed or failed', cases };
  }
  return { verdict: 'good', ...(stored === 'bad' && { reason: 'no test case failed' }), cases };
}

/** An upload replaces the path with a URL, so only the file's name is left of it. */
function artifactAt(location: string): Artifact {
  if (!/^https?:\/\//.test(location)) return { path: location };
  return { path: location.slice(location.lastIndexOf('/') + 1), url: location };
}

function customData(result: Value): Record<string, string> {
  const own = result.entries().filter(([key]) => key !== 'step' && key !== 'bisect_ret');
  return Object.fromEntries(own.map(([key, value]) => [show(key), show(value)]));
}
