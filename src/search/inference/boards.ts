import { type BoardGroup, type Grouping, groupingsOf } from './grouping.ts';
import type { Observations } from './observations.ts';
import type { Direction } from './rates.ts';
import { RATES, type RateWeights, sum } from './rates.ts';
import type { Region } from './region.ts';

/** A grouping below this fraction of the best one's probability is left out of forecasts. */
const NEGLIGIBLE = 0.01;
/** The boards are said to differ once it is this unlikely that they are alike. */
const MAX_CHANCE_ALIKE = 0.02;

interface LikelyGrouping {
  grouping: Grouping;
  probability: number;
}
type WeightedRates = [weight: number, rates: RateWeights];

/**
 * Averages the evidence over the ways in which boards may differ (see grouping.ts). Each board
 * tests different commits. If runs were simply pooled, the failures of a flaky board, or the passes
 * of one that hides the bug, would be blamed on the commits that it happened to test.
 */
export class Boards {
  readonly #groupings: readonly Grouping[];

  constructor(seen: Observations) {
    this.#groupings = groupingsOf(seen);
  }

  /** The log-probability of the runs if no commit changes any rate. */
  get logFlat(): number {
    return logSumExp(this.#groupings.map(({ logFlat }) => logFlat));
  }

  /** The log-probability of the runs if a commit of the region changes the rate on some board. */
  logChange(region: Region, direction: Direction): number {
    return logSumExp(this.#groupings.map((grouping) => grouping.logChange(region, direction)));
  }

  /** The posterior of a board's rate if no commit changes it. */
  flatRates(board: string): RateWeights {
    const likely = this.#likelyGroupings(({ logFlat }) => logFlat);
    return mixRates(
      likely.map(({ grouping, probability }) => [probability, grouping.groupOf(board).flat.rates]),
    );
  }

  /** The posteriors of a board's two rates if the change is in the region. */
  changeRates(
    board: string,
    region: Region,
    direction: Direction,
  ): [before: RateWeights, after: RateWeights] {
    const [before, after]: [WeightedRates[], WeightedRates[]] = [[], []];
    for (const { grouping, probability } of this.#likelyGroupings((each) =>
      each.logChange(region, direction),
    )) {
      const group = grouping.groupOf(board);
      const shown = probability * grouping.chanceShown(group, region, direction);
      const rates = group.sidesIn(region).rates(direction);
      const unchanged: WeightedRates = [probability - shown, group.flat.rates];
      before.push([shown, rates[0]], unchanged);
      after.push([shown, rates[1]], unchanged);
    }
    return [mixRates(before), mixRates(after)];
  }

  /** Returns the likeliest groups given a culprit in the region, or none if boards may be alike. */
  unlikeGroups(region: Region): readonly BoardGroup[] {
    const likely = this.#likelyGroupings((each) => each.logChange(region, 'rise'));
    const alike = likely.find(({ grouping }) => grouping.groups.length === 1);
    if (alike && alike.probability > MAX_CHANCE_ALIKE) return [];
    return likely.sort((a, b) => b.probability - a.probability)[0]?.grouping.groups ?? [];
  }

  /** Returns the posterior probability of each grouping that is not negligible. */
  #likelyGroupings(logWeightOf: (grouping: Grouping) => number): LikelyGrouping[] {
    const weighed = this.#groupings.map((grouping) => ({ grouping, log: logWeightOf(grouping) }));
    const cutoff = Math.max(...weighed.map(({ log }) => log)) + Math.log(NEGLIGIBLE);
    const likely = weighed.filter(({ log }) => log > cutoff);
    const total = logSumExp(likely.map(({ log }) => log));
    return likely.map(({ grouping, log }) => ({ grouping, probability: Math.exp(log - total) }));
  }
}

function mixRates(parts: readonly WeightedRates[]): RateWeights {
  // Rates that the runs rule out altogether have no posterior.
  const possible = parts.filter(([weight]) => weight > 0);
  return RATES.map((_, step) =>
    possible.reduce((total, [weight, rates]) => total + weight * (rates[step] ?? 0), 0),
  );
}

/** Computes log Σ exp(x) without underflow. */
function logSumExp(logs: readonly number[]): number {
  const peak = Math.max(...logs);
  return peak === -Infinity ? peak : peak + Math.log(sum(logs.map((log) => Math.exp(log - peak))));
}
