/** Turns a hunt for a slowdown into a hunt for a failure, by finding a limit between the ends. */

import type { Interval } from '../../util/stats/interval.ts';
import { median } from '../../util/stats/quantile.ts';
import { normalTail } from '../../util/stats/special.ts';

/** A metric's values at both ends, each in the order measured. */
export interface EndSamples {
  good: readonly number[];
  bad: readonly number[];
}

export interface ThresholdOptions {
  better: 'lower' | 'higher';
  /** The smallest change that matters, as a fraction of the good end's value. */
  minChange?: number;
  confidence?: number;
}

export interface Threshold {
  limit: number;
  better: 'lower' | 'higher';
}

/** Changes are fractions of the good end's value. */
export type ThresholdDecision =
  | { outcome: 'more-samples'; perEnd: number }
  | { outcome: 'no-difference'; ruledOut: number }
  | { outcome: 'reversed'; change: number }
  | { outcome: 'threshold'; change: number; threshold: Threshold };

/**
 * The samples are compared only at these sizes, each with an equal part of the permitted error. The
 * caller may therefore ask after every sample without raising the rate of false alarms.
 */
const SAMPLE_SIZES = [8, 16, 32, 64, 128];

export function deriveThreshold(
  samples: EndSamples,
  { better, minChange = 0.02, confidence = 0.95 }: ThresholdOptions,
): ThresholdDecision {
  const error = (1 - confidence) / SAMPLE_SIZES.length;
  const sign = better === 'lower' ? 1 : -1;
  let ruledOut = Number.POSITIVE_INFINITY;
  for (const perEnd of SAMPLE_SIZES) {
    if (Math.min(samples.good.length, samples.bad.length) < perEnd) {
      return { outcome: 'more-samples', perEnd };
    }
    const good = samples.good.slice(0, perEnd).map((value) => sign * value);
    const bad = samples.bad.slice(0, perEnd).map((value) => sign * value);
    const { estimate, low, high } = shiftBetween(good, bad, error);
    const scale = scaleOf(good, bad);
    const change = Math.abs(estimate) / scale;
    if (low > 0 && change >= minChange) {
      const limit = sign * (median(good) + estimate / 2);
      return { outcome: 'threshold', change, threshold: { limit, better } };
    }
    if (high < 0 && change >= minChange) return { outcome: 'reversed', change };
    ruledOut = Math.max(0, high) / scale;
    if (Math.max(high, -low) / scale <= minChange) break;
  }
  return { outcome: 'no-difference', ruledOut };
}

/** What a change is a fraction of: the good end's value or, if that is zero, the largest seen. */
function scaleOf(good: readonly number[], bad: readonly number[]): number {
  return Math.abs(median(good)) || Math.max(...[...good, ...bad].map(Math.abs)) || 1;
}

/** Whether a value counts as a failed run. */
export function isWorse(value: number, { limit, better }: Threshold): boolean {
  return better === 'lower' ? value > limit : value < limit;
}

export interface Shift extends Interval {
  estimate: number;
}

/**
 * How far `to` lies above `from` (Hodges-Lehmann): the median of all pairwise differences, with the
 * interval of shifts that a rank test accepts. Outliers hardly move it, and no spread is needed.
 * The interval is unbounded while there are too few samples for the error rate.
 */
export function shiftBetween(from: readonly number[], to: readonly number[], error: number): Shift {
  const differences = new Float64Array(from.flatMap((a) => to.map((b) => b - a))).sort();
  const pairs = differences.length;
  const spread = Math.sqrt((pairs * (from.length + to.length + 1)) / 12);
  let excluded = 0;
  while (2 * normalTail(Math.max(0, pairs / 2 - excluded - 0.5) / spread) <= error) excluded++;
  return {
    estimate: median(differences),
    low: differences[excluded - 1] ?? Number.NEGATIVE_INFINITY,
    high: differences[pairs - excluded] ?? Number.POSITIVE_INFINITY,
  };
}
