import { median } from '../../util/stats/quantile.ts';
import { mannWhitney } from '../../util/stats/rank.ts';
import type { EndSamples } from './threshold.ts';

export interface Drift {
  end: 'good' | 'bad';
  /** The end's median when the hunt began, and now. */
  first: number;
  fresh: number;
}

/** The chance, at most, that one end seems to have moved on a steady machine. */
const FALSE_ALARM = 0.005;

/** How many fresh samples of each end the check needs. Noisier metrics took more to begin with. */
export function driftSamplesPerEnd({ good, bad }: EndSamples): number {
  return Math.max(6, Math.ceil(Math.min(good.length, bad.length) / 2));
}

/**
 * Detects drift that makes a hunt's result void: an end's median has moved, significantly, by half
 * the distance between the ends. That is enough to carry unchanged commits across the threshold.
 */
export function detectDrift(first: EndSamples, fresh: EndSamples): Drift | undefined {
  const tolerance = Math.abs(median(first.bad) - median(first.good)) / 2;
  return (['good', 'bad'] as const)
    .map((end) => ({ end, first: median(first[end]), fresh: median(fresh[end]) }))
    .find(
      (drift) =>
        Math.abs(drift.fresh - drift.first) >= tolerance &&
        mannWhitney(first[drift.end], fresh[drift.end]) <= FALSE_ALARM,
    );
}
