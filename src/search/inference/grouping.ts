/** Models the ways in which boards may differ: which of them share their failure rates. */
import type { Observations } from './observations.ts';
import type { Direction, Sides } from './rates.ts';
import { fitFlat, type RunCounts, sum } from './rates.ts';
import type { Region } from './region.ts';

/** The prior that all boards share their rates, that one has its own, and that each has. */
const PRIOR = { alike: 0.6, oneApart: 0.35, allApart: 0.05 };
/** Where boards differ, the chance that a change shows on any one group of them. */
const CHANCE_SHOWN = 0.7;

/** Boards that share their failure rates. */
export interface BoardGroup {
  /** Undefined for all the boards that have no group of their own. */
  board: string | undefined;
  flat: ReturnType<typeof fitFlat>;
  sidesIn(region: Region): Sides;
}

/** One way in which the boards may differ. Its weights are logs of prior × evidence. */
export class Grouping {
  /** The weight if no commit changes any rate. */
  readonly logFlat: number;

  constructor(
    private readonly prior: number,
    readonly groups: readonly BoardGroup[],
  ) {
    this.logFlat = Math.log(prior) + sum(groups.map(({ flat }) => flat.logEvidence));
  }

  /**
   * The weight if a commit of the region changes the rate in at least one group. With s =
   * CHANCE_SHOWN, g groups and o = the odds that the change shows in a group, it is
   * flat weight · (Π(1 + o) − 1) · (1 − s)^g / (1 − (1 − s)^g).
   */
  logChange(region: Region, direction: Direction): number {
    const { prior, groups } = this;
    if (groups.length === 1) return Math.log(prior) + region.pooled.logEvidence(direction);
    const total = this.#totalSupport(region, direction);
    const nowhere = (1 - CHANCE_SHOWN) ** groups.length;
    return this.logFlat + total + Math.log((-Math.expm1(-total) * nowhere) / (1 - nowhere));
  }

  /** The probability that the change shows in this group: o / (1 + o) / (1 − 1 / Π(1 + o)). */
  chanceShown(group: BoardGroup, region: Region, direction: Direction): number {
    if (this.groups.length === 1) return 1;
    const total = this.#totalSupport(region, direction);
    return Math.expm1(-support(group, region, direction)) / Math.expm1(-total);
  }

  /** A board that has given no run yet is taken to be like the last group. */
  groupOf(board: string): BoardGroup {
    return this.groups.find((group) => group.board === board) ?? (this.groups.at(-1) as BoardGroup);
  }

  #totalSupport(region: Region, direction: Direction): number {
    return sum(this.groups.map((group) => support(group, region, direction)));
  }
}

/**
 * Returns log(1 + o), where o = s / (1 − s) · P(the group's runs | change) / P(its runs | none).
 */
function support({ sidesIn, flat }: BoardGroup, region: Region, direction: Direction): number {
  const logOdds =
    Math.log(CHANCE_SHOWN / (1 - CHANCE_SHOWN)) +
    sidesIn(region).logEvidence(direction) -
    flat.logEvidence;
  return Math.max(logOdds, 0) + Math.log1p(Math.exp(-Math.abs(logOdds)));
}

function groupFor(
  board: string | undefined,
  runs: RunCounts,
  sidesIn: BoardGroup['sidesIn'],
): BoardGroup {
  return { board, flat: fitFlat(runs), sidesIn };
}

/** Lists the groupings to consider. In the first, all boards are alike. */
export function groupingsOf({ all, boards }: Observations): Grouping[] {
  const everyone = groupFor(undefined, all, (region) => region.pooled);
  if (boards.size < 2) return [new Grouping(1, [everyone])];
  const alike = new Grouping(PRIOR.alike, [everyone]);
  const splits = [...boards].map(([board, runs]): [BoardGroup, BoardGroup] => [
    groupFor(board, runs, (region) => region.on(board)),
    groupFor(undefined, all.minus(runs), (region) => region.without(board)),
  ]);
  const singles = splits.map(([single]) => single);
  if (boards.size === 2) return [alike, new Grouping(1 - PRIOR.alike, singles)];
  return [
    alike,
    ...splits.map((split) => new Grouping(PRIOR.oneApart / boards.size, split)),
    new Grouping(PRIOR.allApart, singles),
  ];
}
