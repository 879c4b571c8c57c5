import { betaQuantile } from './special.ts';

export interface Interval {
  low: number;
  high: number;
}

/** The exact (Clopper-Pearson) two-sided interval of a failure rate. No runs give 0 to 1. */
export function rateInterval(failures: number, runs: number, confidence = 0.95): Interval {
  const tail = (1 - confidence) / 2;
  const passes = runs - failures;
  return {
    low: failures === 0 ? 0 : betaQuantile(tail, failures, passes + 1),
    high: passes === 0 ? 1 : betaQuantile(1 - tail, failures + 1, passes),
  };
}

/**
 * Returns the lowest failure rate that n runs without a failure rule out (one-sided):
 * 1 - (1 - confidence)^(1/n).
 */
export function ruledOutRate(cleanRuns: number, confidence = 0.95): number {
  return -Math.expm1(Math.log1p(-confidence) / cleanRuns);
}
