import { Boards } from './boards.ts';
import type { Observations } from './observations.ts';
import { sum } from './rates.ts';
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
  boards: Boards;
}

export function computePosterior(seen: Observations): Posterior {
  const { graph, regions } = seen;
  const boards = new Boards(seen);
  const logFlat = Math.log(PRIOR.flat) + boards.logFlat;
  const logOdds = regions.map((region) => {
    const share = region.candidates.length / graph.range.length;
    return {
      region,
      rise: Math.log(PRIOR.rise * share) + boards.logChange(region, 'rise'),
      fall: Math.log(PRIOR.fall * share) + boards.logChange(region, 'fall'),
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
    boards,
  };
}
