import type { Observations } from './observations.ts';
import { changeLogEvidence, fitFlat, sum } from './rates.ts';
import type { Region } from './region.ts';

/** Before any run: the failure rate rises at some commit, falls at one, or is the same throughout. */
export const PRIOR = { rise: 0.88, fall: 0.02, flat: 0.1 };

export interface RegionOdds {
  region: Region;
  /** The probability that the rate rises in this region: that it holds the culprit. */
  rise: number;
  fall: number;
}

export interface Posterior {
  /** The likeliest to hold the culprit first. */
  regions: readonly RegionOdds[];
  rise: number;
  fall: number;
  flat: number;
}

export function computePosterior({ graph, regions, all }: Observations): Posterior {
  const logFlat = Math.log(PRIOR.flat) + fitFlat(all).logEvidence;
  const logOdds = regions.map((region) => {
    const { before, after, candidates } = region;
    const share = candidates.length / graph.range.length;
    return {
      region,
      rise: Math.log(PRIOR.rise * share) + changeLogEvidence(before, after),
      fall: Math.log(PRIOR.fall * share) + changeLogEvidence(after, before),
    };
  });
  const peak = logOdds.reduce((most, { rise, fall }) => Math.max(most, rise, fall), logFlat);
  const total =
    Math.exp(logFlat - peak) +
    sum(logOdds.map(({ rise, fall }) => Math.exp(rise - peak) + Math.exp(fall - peak)));
  const probability = (log: number): number => Math.exp(log - peak) / total;

  const odds = logOdds
    .map(({ region, rise, fall }) => ({ region, rise: probability(rise), fall: probability(fall) }))
    .sort((a, b) => b.rise - a.rise);
  return {
    regions: odds,
    rise: sum(odds.map(({ rise }) => rise)),
    fall: sum(odds.map(({ fall }) => fall)),
    flat: probability(logFlat),
  };
}
