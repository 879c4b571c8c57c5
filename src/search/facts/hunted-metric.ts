import type { Step } from '../../model/plan.ts';
import { metricOptions } from '../../steps/metric.ts';
import { withDefaults } from '../../steps/option.ts';
import { median } from '../../util/stats/quantile.ts';
import type { Run } from './run-log.ts';

export type EndName = 'good' | 'bad';

/** The metric of a hunt for a slowdown, and what it measures at the two ends. */
export class HuntedMetric {
  /** The direction of the good end, which --invert turns round. */
  readonly better: 'lower' | 'higher';
  /** A fraction. */
  readonly minChange: number;
  readonly #values: Record<EndName, number[]> = { good: [], bad: [] };
  #medians: Record<EndName, number | null> = { good: null, bad: null };

  constructor(
    readonly step: Step,
    invert: boolean,
  ) {
    const values = withDefaults(metricOptions, step.options);
    this.better = (values.better === 'lower') === invert ? 'higher' : 'lower';
    this.minChange = values['min-change'] / 100;
  }

  /** Only the first measurements count, in which every worker has the same part at both ends. */
  add(end: EndName, { purpose, value }: Run): void {
    if (purpose !== 'threshold' || value === undefined) return;
    this.#values[end].push(value);
    this.#medians = { ...this.#medians, [end]: median(this.#values[end]) };
  }

  get medians(): Record<EndName, number | null> {
    return this.#medians;
  }

  get #sign(): number {
    return this.better === 'lower' ? 1 : -1;
  }

  /** Halfway between the ends. It sorts values for the user. The search does not use it. */
  get threshold(): number | null {
    const { good, bad } = this.#medians;
    return good === null || bad === null ? null : (good + bad) / 2;
  }

  isWorse(value: number): boolean {
    return this.#sign * (value - (this.threshold ?? value)) > 0;
  }

  /** The bad end's values that are over 50% worse than the good end's worst. A median hides them. */
  outliersOfBadEnd(good: readonly number[], bad: readonly number[]): number[] {
    const worst = Math.max(...good.map((value) => this.#sign * value));
    return bad.filter((value) => this.#sign * value > worst + Math.abs(worst) / 2);
  }
}
