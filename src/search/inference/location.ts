import type { Observations } from './observations.ts';
import type { Posterior, RegionProbability } from './posterior.ts';
import { probesOf } from './probes.ts';
import { sum } from './rates.ts';
import type { Region } from './region.ts';

/** The smallest set of commits that runs can tie the culprit to, as things stand. */
export interface CulpritLocation {
  /** Children first. */
  candidates: number[];
  probability: number;
  /** Whether testable commits lie on both sides. If not, no run can show that the rate changes. */
  bracketed: boolean;
  /** The commits that may yet narrow it down, the likeliest to be testable first. */
  untried: number[];
}

export function isOneCommit({ bracketed, candidates }: CulpritLocation): boolean {
  return bracketed && candidates.length === 1;
}

/** Returns where the culprit is, or undefined while no place has probability 1 − maxError. */
export function locate(
  seen: Observations,
  { regions, flat }: Pick<Posterior, 'regions' | 'flat'>,
  maxError: number,
): CulpritLocation | undefined {
  const [leader] = regions;
  if (!leader) return undefined;
  const { candidates } = leader.region;
  const { before, after } = leader.region.pooled;
  if (candidates.length === 1 && leader.rise >= 1 - maxError && before.runs > 0 && after.runs > 0) {
    return { candidates: [...candidates], probability: leader.rise, bracketed: true, untried: [] };
  }
  if (seen.untestable.size === 0) return undefined;

  // A commit that gave runs and then turned untestable separates regions that no further run can
  // tell apart, so those regions are taken together.
  const { testable } = seen;
  const isBracketed = (region: Region): boolean =>
    [0, 1].every((side) => testable.some((commit) => region.fractionInHistory(commit) === side));
  const likeLeader = regions.filter(({ region }) =>
    testable.every(
      (commit) => region.fractionInHistory(commit) === leader.region.fractionInHistory(commit),
    ),
  );
  const inside = sum(likeLeader.map(({ rise }) => rise));
  if (inside >= 1 - maxError && isBracketed(leader.region)) {
    return { ...commitsIn(likeLeader, seen), probability: inside, bracketed: true };
  }
  if (seen.endsTestable) return undefined;

  // A change next to an untestable end looks exactly like no change.
  const outer = regions.filter(({ region }) => !isBracketed(region));
  const outside = flat + sum(outer.map(({ rise, fall }) => rise + fall));
  if (outside < 1 - maxError) return undefined;
  return { ...commitsIn(outer, seen), probability: outside, bracketed: false };
}

function commitsIn(
  regions: readonly RegionProbability[],
  seen: Observations,
): Pick<CulpritLocation, 'candidates' | 'untried'> {
  return {
    candidates: regions.flatMap(({ region }) => region.candidates).sort((a, b) => b - a),
    untried: regions
      .flatMap(({ region }) => probesOf(region, seen, 2))
      .sort((a, b) => a.risk - b.risk)
      .map(({ commit }) => commit),
  };
}
