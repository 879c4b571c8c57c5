import { type BoardGroup, type Grouping, groupingsOf } from './grouping.ts';
import type { Observations } from './observations.ts';
import { RATES, type RateWeights, sum } from './rates.ts';
import type { Region } from './region.ts';
import type { Direction } from './sides.ts';

/** Groupings this much less likely than the best hardly change what a board is expected to do. */
const NEGLIGIBLE = 0.01;
/** The boards are said to differ once it is this unlikely that they are alike. */
const HARDLY_ALIKE = 0.02;

interface Share {
  grouping: Grouping;
  share: number;
}
type Part = [weight: number, rates: RateWeights];

/**
 * Weighs runs without assuming that all boards are alike. Each board tests other commits, so the
 * failures of a flaky one, or the passes of one that hides the bug, would be put down to those.
 */
export class Boards {
  readonly #groupings: readonly Grouping[];

  constructor(seen: Observations) {
    this.#groupings = groupingsOf(seen);
  }

  /** The log-probability of the runs if no commit changes any rate. */
  get logFlat(): number {
    return logSum(this.#groupings.map(({ logFlat }) => logFlat));
  }

  /** The log-probability of the runs if a commit of the region changes the rate on some board. */
  logChange(region: Region, direction: Direction): number {
    return logSum(this.#groupings.map((grouping) => grouping.logChange(region, direction)));
  }

  /** The posterior of a board's rate if no commit changes it. */
  flatRates(board: string): RateWeights {
    const shares = this.#shares(({ logFlat }) => logFlat);
    return blend(shares.map(({ grouping, share }) => [share, grouping.groupOf(board).flat.rates]));
  }

  /** The posteriors of a board's two rates if the change is in the region. */
  changeRates(
    board: string,
    region: Region,
    direction: Direction,
  ): [before: RateWeights, after: RateWeights] {
    const [before, after]: [Part[], Part[]] = [[], []];
    for (const { grouping, share } of this.#shares((each) => each.logChange(region, direction))) {
      const group = grouping.groupOf(board);
      const shown = share * grouping.chanceShown(group, region, direction);
      const rates = group.sidesIn(region).rates(direction);
      const unchanged: Part = [share - shown, group.flat.rates];
      before.push([shown, rates[0]], unchanged);
      after.push([shown, rates[1]], unchanged);
    }
    return [blend(before), blend(after)];
  }

  /** The likeliest groups if the culprit is in the region. None if the boards may be alike. */
  unlikeGroups(region: Region): readonly BoardGroup[] {
    const shares = this.#shares((each) => each.logChange(region, 'rise'));
    const alike = shares.find(({ grouping }) => grouping.groups.length === 1);
    if (alike && alike.share > HARDLY_ALIKE) return [];
    return shares.sort((a, b) => b.share - a.share)[0]?.grouping.groups ?? [];
  }

  #shares(logWeightOf: (grouping: Grouping) => number): Share[] {
    const weighed = this.#groupings.map((grouping) => ({ grouping, log: logWeightOf(grouping) }));
    const cutoff = Math.max(...weighed.map(({ log }) => log)) + Math.log(NEGLIGIBLE);
    const likely = weighed.filter(({ log }) => log > cutoff);
    const total = logSum(likely.map(({ log }) => log));
    return likely.map(({ grouping, log }) => ({ grouping, share: Math.exp(log - total) }));
  }
}

function blend(parts: readonly Part[]): RateWeights {
  // Rates that the runs rule out altogether have no posterior.
  const possible = parts.filter(([weight]) => weight > 0);
  return RATES.map((_, step) =>
    possible.reduce((total, [weight, rates]) => total + weight * (rates[step] ?? 0), 0),
  );
}

function logSum(logs: readonly number[]): number {
  const peak = Math.max(...logs);
  return peak === -Infinity ? peak : peak + Math.log(sum(logs.map((log) => Math.exp(log - peak))));
}
