/**
 * Turns hints into the commits' priors. Each hint is taken to be right with some probability, and
 * to say nothing otherwise. So it rules out no commit, and a wrong one costs a bounded time.
 */
import type { CommitRange } from '../../model/hunt-settings.ts';
import { sum } from '../inference/rates.ts';

/** The probability that each kind of hint is right. A wrong one costs log₂ 1/(1 − trust) halvings. */
export const TRUST = { suspect: 0.75, failure: 0.5, known: 0.9 };

/** `fits` is each commit's relative likelihood if the hint is right. */
export function withHint(range: CommitRange, fits: readonly number[], trust: number): CommitRange {
  const weights = range.commits.map(({ weight = 1 }) => weight);
  const meanFit = sum(weights.map((weight, index) => weight * (fits[index] ?? 0))) / sum(weights);
  if (!(meanFit > 0)) return range;
  const commits = range.commits.map((commit, index) => {
    const factor = 1 + ((trust / (1 - trust)) * (fits[index] ?? 0)) / meanFit;
    const weight = Number(((commit.weight ?? 1) * factor).toPrecision(3));
    return weight === 1 ? commit : { ...commit, weight };
  });
  return { ...range, commits };
}

/** Makes these commits likelier. */
export function favouring(range: CommitRange, ids: readonly string[], trust: number): CommitRange {
  const favoured = new Set(ids);
  const fits = range.commits.map(({ id }) => Number(favoured.has(id)));
  return withHint(range, fits, trust);
}

export function withoutWeights(range: CommitRange): CommitRange {
  return { ...range, commits: range.commits.map(({ weight: _weight, ...commit }) => commit) };
}
