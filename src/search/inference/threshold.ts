/** Turns a hunt for a slowdown into a hunt for a failure, by finding a limit between the ends. */
import { median } from '../../util/stats/quantile.ts';
import { shiftBetween } from './shift.ts';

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
 * The samples are judged only at these sizes, each with an equal part of the permitted error.
 * So the caller may ask after every sample without raising the rate of false alarms.
 */
const LOOKS = [8, 16, 32, 64, 128];

export function deriveThreshold(
  samples: EndSamples,
  { better, minChange = 0.02, confidence = 0.95 }: ThresholdOptions,
): ThresholdDecision {
  const error = (1 - confidence) / LOOKS.length;
  const worse = better === 'lower' ? 1 : -1;
  let ruledOut = Number.POSITIVE_INFINITY;
  for (const perEnd of LOOKS) {
    if (Math.min(samples.good.length, samples.bad.length) < perEnd) {
      return { outcome: 'more-samples', perEnd };
    }
    const good = samples.good.slice(0, perEnd).map((value) => worse * value);
    const bad = samples.bad.slice(0, perEnd).map((value) => worse * value);
    const { estimate, low, high } = shiftBetween(good, bad, error);
    const scale = scaleOf(good, bad);
    const change = Math.abs(estimate) / scale;
    if (low > 0 && change >= minChange) {
      const limit = worse * (median(good) + estimate / 2);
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
