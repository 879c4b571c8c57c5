import type { Observations } from './observations.ts';
import type { Posterior, RegionOdds } from './posterior.ts';
import { probesOf } from './probes.ts';
import { sum } from './rates.ts';
import type { Region } from './region.ts';

/** The smallest set of commits that runs can tie the culprit to, as things stand. */
export interface CulpritLocation {
  /** Children first. */
  candidates: number[];
  probability: number;
  /** False next to an untestable end, where no run can show that the rate changes at all. */
  bracketed: boolean;
  /** The commits that may yet narrow it down, the likeliest to be testable first. */
  untried: number[];
}

/** Where the culprit is, unless more than `doubt` says that it is elsewhere. */
export function locate(
  seen: Observations,
  { regions, flat }: Posterior,
  doubt: number,
): CulpritLocation | undefined {
  const [leader] = regions;
  if (!leader) return undefined;
  const { candidates } = leader.region;
  const { before, after } = leader.region.pooled;
  if (candidates.length === 1 && leader.rise >= 1 - doubt && before.runs > 0 && after.runs > 0) {
    return { candidates: [...candidates], probability: leader.rise, bracketed: true, untried: [] };
  }
  if (seen.untestable.size === 0) return undefined;

  // A commit that has turned untestable keeps regions apart that no further run can compare.
  const { testable } = seen;
  const isBracketed = (region: Region): boolean =>
    [0, 1].every((side) => testable.some((commit) => region.shareBehind(commit) === side));
  const likeLeader = regions.filter(({ region }) =>
    testable.every((commit) => region.shareBehind(commit) === leader.region.shareBehind(commit)),
  );
  const inside = sum(likeLeader.map(({ rise }) => rise));
  if (inside >= 1 - doubt && isBracketed(leader.region)) {
    return { ...contentsOf(likeLeader, seen), probability: inside, bracketed: true };
  }
  if (seen.endsTestable) return undefined;

  // A change next to an untestable end looks exactly like no change.
  const outer = regions.filter(({ region }) => !isBracketed(region));
  const outside = flat + sum(outer.map(({ rise, fall }) => rise + fall));
  if (outside < 1 - doubt) return undefined;
  return { ...contentsOf(outer, seen), probability: outside, bracketed: false };
}

function contentsOf(
  odds: readonly RegionOdds[],
  seen: Observations,
): Pick<CulpritLocation, 'candidates' | 'untried'> {
  return {
    candidates: odds.flatMap(({ region }) => region.candidates).sort((a, b) => b - a),
    untried: odds
      .flatMap(({ region }) => probesOf(region, seen, 2))
      .sort((a, b) => a.risk - b.risk)
      .map(({ commit }) => commit),
  };
}
