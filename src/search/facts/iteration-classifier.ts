import { iterationVerdict } from '../../model/merge-verdicts.ts';
import { type Step, stepLabel, stepsById } from '../../model/plan.ts';
import { findResult, type Iteration, type StepResult, yields } from '../../model/result.ts';
import { describeEnding } from '../../steps/exit-verdict.ts';
import { isBuild } from '../../steps/traits.ts';
import { median } from '../../util/stats/quantile.ts';
import { huntedMetric } from '../hunt-steps.ts';

/** What one iteration says about its commit. */
export type Observation =
  | { kind: 'verdict'; failed: boolean }
  | { kind: 'value'; value: number }
  /** `unbuildable`: nothing was tested, and trying again is unlikely to help. */
  | { kind: 'untestable' | 'unbuildable'; reason: string }
  /** An abort or a yield cut it short. */
  | { kind: 'nothing' }
  /** It was a run, but its result no longer counts, for example because its worker is broken. */
  | { kind: 'discarded' };

/** The seconds that an iteration spent in steps that run once a visit: builds, and the others. */
export interface SetupTime {
  building: number;
  loading: number;
  /** Builds that ran before the iteration, with their checkout. */
  ahead: number;
}

/** What the build steps of an iteration made, where each of them declares its outputs. */
export interface OutputDigest {
  digest: string;
  /** All are in the cache. */
  isKept: boolean;
  /** All came from it, so nothing was built. */
  isRestored: boolean;
}

function leaves(results: readonly StepResult[]): StepResult[] {
  return results.flatMap((result) =>
    result.iterations ? result.iterations.flatMap((inner) => leaves(inner.results)) : result,
  );
}

/** Turns an iteration's step results into an Observation. */
export class IterationClassifier {
  readonly #steps: Map<number, Step>;
  readonly metric: Step | undefined;
  /** The unit that all the metric's values are in, once one has been seen. */
  unit = '';

  constructor(private readonly plan: readonly Step[]) {
    this.#steps = stepsById(plan);
    this.metric = huntedMetric(plan);
  }

  describe(result: StepResult): string {
    const step = this.#steps.get(result.step);
    const last = result.trials?.at(-1);
    const cause = result.reason ?? (last ? describeEnding(last) : result.verdict);
    return `${step ? stepLabel(step) : 'a step'} failed (${cause})`;
  }

  classify({ results, visit }: Iteration): Observation {
    if (visit?.problem) return { kind: 'unbuildable', reason: visit.problem };
    const verdict = iterationVerdict(results);
    const cutShort = results.some(yields) && results.length < this.plan.length;
    if (verdict === 'abort' || cutShort) return { kind: 'nothing' };
    // While a metric is hunted, a failing test is some other bug.
    const preventsTesting = (result: StepResult): boolean =>
      result.verdict === 'untestable' || (result.verdict === 'bad' && this.metric !== undefined);
    const obstacle = findResult(results, preventsTesting);
    if (obstacle) {
      const step = this.#steps.get(obstacle.step);
      const kind = step && isBuild(step) ? 'unbuildable' : 'untestable';
      return { kind, reason: this.describe(obstacle) };
    }
    if (!this.metric) return { kind: 'verdict', failed: verdict === 'bad' };
    const measured = leaves(results).filter(({ step }) => step === this.metric?.id);
    this.unit ||= measured[0]?.unit ?? '';
    const values = measured.flatMap(({ value }) => value ?? []);
    if (values.length > 0) return { kind: 'value', value: median(values) };
    return { kind: 'untestable', reason: `${stepLabel(this.metric)} gave no value` };
  }

  outputsOf({ results }: Iteration): OutputDigest | undefined {
    const builds = leaves(results).filter(({ step: id }) => {
      const step = this.#steps.get(id);
      return step && isBuild(step);
    });
    const all = builds.flatMap(({ outputs }) => outputs ?? []);
    if (all.length === 0 || all.length < builds.length) return undefined;
    return {
      digest: all.map(({ digest }) => digest).join(),
      isKept: all.every(({ cache }) => cache !== undefined),
      isRestored: all.every(({ cache }) => cache === 'restored'),
    };
  }

  setupTime(results: readonly StepResult[]): SetupTime {
    const time = { building: 0, loading: 0, ahead: 0 };
    for (const { step: id, seconds, secondsAhead = 0, iterations = [] } of results) {
      time.ahead += secondsAhead;
      const step = this.#steps.get(id);
      if (step?.options.once) time[isBuild(step) ? 'building' : 'loading'] += seconds;
      else if (iterations.length > 0) {
        const inner = this.setupTime(iterations.flatMap((each) => each.results));
        time.building += inner.building;
        time.loading += inner.loading;
      }
    }
    return time;
  }
}
