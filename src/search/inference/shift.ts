import type { Interval } from '../../util/stats/interval.ts';
import { median } from '../../util/stats/quantile.ts';
import { normalTail } from '../../util/stats/special.ts';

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
