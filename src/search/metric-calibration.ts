import type { Step } from '../model/plan.ts';
import type { Purpose } from '../model/result.ts';
import { metricOptions } from '../steps/metric.ts';
import { withDefaults } from '../steps/option.ts';
import { type End, EndSampler } from './end-sampler.ts';
import { type Drift, detectDrift, driftSamplesPerEnd } from './inference/drift.ts';
import {
  deriveThreshold,
  type ThresholdDecision,
  type ThresholdOptions,
} from './inference/threshold.ts';

/** The first sampling alternates between the ends at least this often, whatever a build costs. */
const FEWEST_TURNS = 4;

/**
 * Measures both ends before a search for a slowdown, to set the threshold, and again after it, to
 * detect drift.
 */
export class MetricCalibration {
  readonly first = new EndSampler();
  readonly #fresh = new EndSampler();
  readonly #options: ThresholdOptions;
  decision: ThresholdDecision;

  constructor(metric: Step, { invert, confidence }: { invert: boolean; confidence: number }) {
    const values = withDefaults(metricOptions, metric.options);
    const better = (values.better === 'lower') === invert ? 'higher' : 'lower';
    this.#options = { better, minChange: values['min-change'] / 100, confidence };
    this.decision = deriveThreshold(this.first.samples, this.#options);
  }

  add(purpose: Purpose, worker: string, end: End, value: number): void {
    if (purpose === 'recheck') this.#fresh.add(worker, end, value);
    else if (purpose === 'threshold' && this.decision.outcome === 'more-samples') {
      this.first.add(worker, end, value);
      this.decision = deriveThreshold(this.first.samples, this.#options);
    }
  }

  nextEnd(worker: string, at: End | undefined, buildCost: number): End {
    if (this.decision.outcome !== 'more-samples') {
      const wanted = driftSamplesPerEnd(this.first.samples);
      return this.#fresh.next(worker, at, { lead: wanted, wanted });
    }
    const wanted = this.decision.perEnd;
    const lead = Math.max(1, Math.min(Math.round(buildCost), wanted / FEWEST_TURNS));
    return this.first.next(worker, at, { lead, wanted });
  }

  /**
   * The bad end's values that are over 50% worse than the good end's worst. A median hides them.
   */
  get outliersOfBadEnd(): number[] {
    const sign = this.#options.better === 'lower' ? 1 : -1;
    const worst = Math.max(...this.first.samples.good.map((value) => sign * value));
    return this.first.samples.bad.filter((value) => sign * value > worst + Math.abs(worst) / 2);
  }

  get rechecked(): boolean {
    return this.#fresh.pairs >= driftSamplesPerEnd(this.first.samples);
  }

  get drift(): Drift | undefined {
    return this.rechecked ? detectDrift(this.first.samples, this.#fresh.samples) : undefined;
  }
}
