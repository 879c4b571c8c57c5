import { reviseResults } from '../model/merge-verdicts.ts';
import { allSteps, type LoopSettings, type Step } from '../model/plan.ts';
import { isIgnoredFailure, type StepResult } from '../model/result.ts';
import { type FinalVerdict, stronger, type Verdict } from '../model/verdict.ts';
import { VerdictAccumulator } from '../model/verdict-accumulator.ts';
import type { ReportOptions } from '../plan/overrides.ts';
import { commandReportOptions } from '../steps/command-options.ts';
import { type Values, withDefaults } from '../steps/option.ts';
import { findBuiltInClass } from '../steps/registry.ts';
import { hasTrait } from '../steps/traits.ts';
import { UserError } from '../util/errors.ts';
import type { IterationRecord } from './records.ts';
import type { Report } from './report.ts';

/** The steps, settings and report options that the user chose for viewing a report. */
export interface Selection {
  steps: readonly Step[];
  settings: LoopSettings;
  options: ReportOptions;
}

/** One result of a step, and where in the run it stands. */
export interface Execution {
  /** The top-level iteration. */
  iteration: IterationRecord;
  /** The iteration numbers of the macros around the step, outermost first. */
  inner: readonly number[];
  result: StepResult;
}

export interface StepSummary {
  step: Step;
  /** The macro around it. */
  parent: Step | undefined;
  /** The report options that were given for it, over the defaults that every class has. */
  options: Values<typeof commandReportOptions> & Record<string, unknown>;
  executions: Execution[];
  /** The strongest verdict among its results, leaving out superseded iterations. */
  verdict: Verdict;
  good: number;
  bad: number;
  /** The failures that had no say in the verdict. */
  ignored: number;
}

/** A report with a selection applied. Every view is drawn from this. */
export interface Summary {
  report: Report;
  settings: LoopSettings;
  /** All selected steps, with each macro before its children. */
  steps: StepSummary[];
  /** The iterations, holding only the selected results. Some may be empty. */
  iterations: IterationRecord[];
  accumulator: VerdictAccumulator;
  verdict: FinalVerdict;
}

const TOP_LEVEL: readonly number[] = [];

export function stackOf({ iteration, inner }: Execution): number[] {
  return [iteration.n, ...inner];
}

/** Returns an execution's iteration label, such as `3`, or `2.1` inside a macro. */
export function labelOf(execution: Execution): string {
  return stackOf(execution).join('.');
}

export function wholeReport(report: Report, options: ReportOptions = new Map()): Selection {
  return { steps: report.plan.steps, settings: report.plan.settings, options };
}

function emptySummaries({ steps, options }: Selection): Map<number, StepSummary> {
  const flat = allSteps(steps);
  const parents = new Map(
    flat.flatMap((step) => (step.steps ?? []).map((s) => [s, step] as const)),
  );
  return new Map(
    flat.map((step) => [
      step.id,
      {
        step,
        parent: parents.get(step),
        options: withDefaults(commandReportOptions, options.get(step.id) ?? {}),
        executions: [],
        verdict: 'none',
        good: 0,
        bad: 0,
        ignored: 0,
      },
    ]),
  );
}

/**
 * Returns a function that applies a step's report options to its result in top-level iteration `n`.
 * That function returns undefined for a result that is left out.
 */
function resultFilter(
  { step, options }: StepSummary,
  given: Record<string, unknown> | undefined,
): (result: StepResult, n: number) => StepResult | undefined {
  const stepClass = findBuiltInClass(step.class);
  const runOptions = withDefaults(stepClass?.runOptions ?? {}, step.options);
  return (result, n) => {
    if (options.iterations?.some(([first, last]) => first <= n && n <= last) === false) {
      return undefined;
    }
    // Test cases did not decide these.
    if (result.cleanup || result.endsIteration) return result;
    return stepClass?.rejudge?.(result, given ?? {}, runOptions) ?? result;
  };
}

export function summarize(report: Report, selection: Selection): Summary {
  const steps = emptySummaries(selection);
  const filters = new Map(
    [...steps].map(([id, step]) => [id, resultFilter(step, selection.options.get(id))]),
  );
  const select = (iteration: IterationRecord): IterationRecord => {
    const rejudge = (result: StepResult) => filters.get(result.step)?.(result, iteration.n);
    return { ...iteration, results: reviseResults(iteration.results, rejudge) };
  };
  const { superseded } = report;
  const decides = ({ n }: IterationRecord): boolean => superseded.size === 0 || !superseded.has(n);
  const collect = (iteration: IterationRecord, inner: readonly number[], results: StepResult[]) => {
    for (const result of results) {
      const step = steps.get(result.step);
      if (!step) throw new UserError(`${report.path} is damaged: it has a result of no step.`);
      step.executions.push({ iteration, inner, result });
      result.iterations?.forEach((child) => {
        collect(iteration, [...inner, child.n], child.results);
      });
      if (!decides(iteration)) continue;
      step.verdict = stronger(step.verdict, result.verdict);
      if (result.verdict === 'good' || result.verdict === 'bad') step[result.verdict]++;
      else if (isIgnoredFailure(result)) step.ignored++;
    }
  };

  const accumulator = new VerdictAccumulator(selection.settings);
  // Most often everything is selected, and a long report is then not worth copying. exekall's
  // results are always judged again, as older reports stored wrong verdicts for them.
  const whole =
    selection.options.size === 0 &&
    !allSteps(selection.steps).some((step) => hasTrait(step, 'runs-exekall')) &&
    steps.size === allSteps(report.header.plan.steps).length;
  const iterations = whole ? report.iterations : report.iterations.map(select);
  for (const iteration of iterations) {
    collect(iteration, TOP_LEVEL, iteration.results);
    accumulator.add(iteration.n, decides(iteration) ? iteration.results : []);
  }
  const verdict = report.end?.abort ? 'abort' : accumulator.verdict({ countYields: false });
  const { settings } = selection;
  return { report, settings, steps: [...steps.values()], iterations, accumulator, verdict };
}
