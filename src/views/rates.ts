import { percent } from '../util/format.ts';
import { rateInterval, ruledOutRate } from '../util/stats/interval.ts';

/** `rate` is `failures / runs`. `low` and `high` bound its exact 95% confidence interval. */
export interface FailureRate {
  failures: number;
  runs: number;
  rate: number;
  low: number;
  high: number;
  /** With no failure: any rate above this is ruled out, with 95% confidence. */
  ruledOut: number | null;
}

/** Returns undefined if nothing passed or failed. */
export function failureRate({ good, bad }: { good: number; bad: number }): FailureRate | undefined {
  const runs = good + bad;
  if (runs === 0) return undefined;
  const ruledOut = bad === 0 ? ruledOutRate(runs) : null;
  return { failures: bad, runs, rate: bad / runs, ...rateInterval(bad, runs), ruledOut };
}

export function describeInterval({ low, high }: { low: number; high: number }): string {
  return `${percent(low)} to ${percent(high)}`;
}

export function describeRate(rate: FailureRate): string {
  const observed = `${rate.failures}/${rate.runs} (${percent(rate.rate)}), 95% interval ${describeInterval(rate)}`;
  if (rate.ruledOut === null) return observed;
  return `${observed}; rules out a rate above ${percent(rate.ruledOut)}`;
}
