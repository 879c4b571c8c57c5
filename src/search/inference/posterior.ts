import { Boards } from './boards.ts';
import type { Observations } from './observations.ts';
import { sum } from './rates.ts';
import type { Region } from './region.ts';

/** The prior that the failure rate rises at some commit, falls at one, or never changes. */
export const PRIOR = { rise: 0.88, fall: 0.02, flat: 0.1 };

export interface RegionProbability {
  region: Region;
  /** The probability that the rate rises in this region: that it holds the culprit. */
  rise: number;
  fall: number;
}

export interface Posterior {
  /** Sorted by `rise`, highest first. */
  regions: readonly RegionProbability[];
  rise: number;
  fall: number;
  flat: number;
  boards: Boards;
}

/**
 * Applies Bayes' rule, with the rates and the groupings of boards summed out:
 * P(rise in region) ∝ PRIOR.rise · (the region's share of the weight) · P(runs | rise in region),
 * likewise for a fall, and P(flat) ∝ PRIOR.flat · P(runs | no change).
 */
export function computePosterior(seen: Observations): Posterior {
  const { regions } = seen;
  const totalWeight = sum(regions.map(({ prior }) => prior));
  const boards = new Boards(seen);
  const logFlat = Math.log(PRIOR.flat) + boards.logFlat;
  const logWeights = regions.map((region) => {
    const share = region.prior / totalWeight;
    return {
      region,
      rise: Math.log(PRIOR.rise * share) + boards.logChange(region, 'rise'),
      fall: Math.log(PRIOR.fall * share) + boards.logChange(region, 'fall'),
    };
  });
  const peak = logWeights.reduce((most, { rise, fall }) => Math.max(most, rise, fall), logFlat);
  const total =
    Math.exp(logFlat - peak) +
    sum(logWeights.map(({ rise, fall }) => Math.exp(rise - peak) + Math.exp(fall - peak)));
  const probability = (log: number): number => Math.exp(log - peak) / total;

  const ranked = logWeights
    .map(({ region, rise, fall }) => ({ region, rise: probability(rise), fall: probability(fall) }))
    .sort((a, b) => b.rise - a.rise);
  return {
    regions: ranked,
    rise: sum(ranked.map(({ rise }) => rise)),
    fall: sum(ranked.map(({ fall }) => fall)),
    flat: probability(logFlat),
    boards,
  };
}
