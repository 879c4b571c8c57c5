/**
 * Turns hints into the commits' priors. Each hint is taken to be right with some probability, and
 * to say nothing otherwise. So it rules out no commit, and a wrong one costs a bounded time.
 */
import type { KnownResult } from '../../model/hunt-hints.ts';
import type { CommitRange } from '../../model/hunt-settings.ts';
import { CommitGraph } from '../inference/graph.ts';
import { sum } from '../inference/rates.ts';

/** The probability that each kind of hint is right. A wrong one costs log₂ 1/(1 − trust) halvings. */
export const TRUST = { suspect: 0.75, failure: 0.5, known: 0.9 };

/** `fits` is each commit's relative likelihood if the hint is right. */
function withHint(range: CommitRange, fits: readonly number[], trust: number): CommitRange {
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

/** The pairs of rates that earlier results may come from. None is 0 or 1: any result may be wrong. */
const RATE_PAIRS = [0.005, 0.05, 0.25].flatMap((good) =>
  [0.05, 0.15, 0.35, 0.65, 0.95].flatMap((bad) => (bad > good ? { good, bad } : [])),
);
/** Results at one commit may share one broken build or machine, so at most this many count. */
const MOST_RESULTS_PER_COMMIT = 20;

type Tally = Pick<KnownResult, 'bad' | 'good'>;

function logLikelihood(after: Tally, all: Tally): number {
  const at = (rate: number, bad: number, good: number): number =>
    bad * Math.log(rate) + good * Math.log1p(-rate);
  const logs = RATE_PAIRS.map(
    ({ good, bad }) =>
      at(bad, after.bad, after.good) + at(good, all.bad - after.bad, all.good - after.good),
  );
  const peak = Math.max(...logs);
  return peak + Math.log(sum(logs.map((log) => Math.exp(log - peak))));
}

/** Makes each commit as likely as it explains the earlier results. */
export function withKnownResults(range: CommitRange, known: readonly KnownResult[]): CommitRange {
  const { commits, good } = range;
  const graph = new CommitGraph({ commits, good: good.id, bad: commits[0]?.id ?? '' });
  const all = { bad: 0, good: 0 };
  const after = commits.map(() => ({ bad: 0, good: 0 }));
  for (const result of known.filter(({ commit }) => graph.has(commit))) {
    const share = Math.min(1, MOST_RESULTS_PER_COMMIT / (result.bad + result.good));
    const inHistory = graph.historyOf(graph.numberOf(result.commit));
    const affected = after.filter((_, index) => inHistory(commits.length - index));
    for (const tally of [all, ...affected]) {
      tally.bad += share * result.bad;
      tally.good += share * result.good;
    }
  }
  if (all.bad + all.good === 0) return range;
  const logs = after.map((tally) => logLikelihood(tally, all));
  const peak = logs.reduce((most, log) => Math.max(most, log));
  const fits = logs.map((log) => Math.exp(log - peak));
  return withHint(range, fits, TRUST.known);
}

export function withoutWeights(range: CommitRange): CommitRange {
  return { ...range, commits: range.commits.map(({ weight: _weight, ...commit }) => commit) };
}
