// Makes each commit as likely as it explains the results of --known.
import type { KnownResult } from '../../../model/hunt-hints.ts';
import type { CommitRange, RangeCommit } from '../../../model/hunt-settings.ts';
import { TRUST, withHint } from '../../../search/hints/weights.ts';

type Tally = Pick<KnownResult, 'bad' | 'good'>;

const NONE: Tally = { bad: 0, good: 0 };

const plus = (one: Tally, other: Tally, factor = 1): Tally => ({
  bad: one.bad + factor * other.bad,
  good: one.good + factor * other.good,
});

/** A set of numbers, as sorted runs from `first` to before `end`. */
type Runs = readonly (readonly [first: number, end: number])[];

function union(one: Runs, other: Runs): Runs {
  if (one === other) return one;
  const joined: [number, number][] = [];
  for (const [first, end] of [...one, ...other].sort((a, b) => a[0] - b[0])) {
    const last = joined.at(-1);
    if (last && first <= last[1]) last[1] = Math.max(last[1], end);
    else joined.push([first, end]);
  }
  return joined;
}

/**
 * For each commit, adds up the results at it and at its descendants, in one pass. The results are
 * numbered in the order of the commits, so those after a commit are a few runs of numbers.
 */
export function talliesAfter(
  commits: readonly RangeCommit[],
  results: ReadonlyMap<string, Tally>,
): Tally[] {
  const sums = [NONE];
  const fromChildren = new Map<string, Runs>();
  // Paths can cut the bad end's links, yet every commit leads to it.
  const ofBadEnd: Runs = results.has(commits[0]?.id ?? '') ? [[0, 1]] : [];
  return commits.map(({ id, parents }) => {
    let runs = fromChildren.get(id) ?? ofBadEnd;
    fromChildren.delete(id);
    const own = results.get(id);
    if (own) {
      runs = union(runs, [[sums.length - 1, sums.length]]);
      sums.push(plus(sums.at(-1) ?? NONE, own));
    }
    for (const parent of parents)
      fromChildren.set(parent, union(fromChildren.get(parent) ?? runs, runs));
    return runs.reduce(
      (total, [first, end]) => plus(plus(total, sums[end] ?? NONE), sums[first] ?? NONE, -1),
      NONE,
    );
  });
}

/** The pairs of rates that earlier results may come from. None is 0 or 1: any result may be wrong. */
const RATE_PAIRS = [0.005, 0.05, 0.25].flatMap((good) =>
  [0.05, 0.15, 0.35, 0.65, 0.95].flatMap((bad) => (bad > good ? { good, bad } : [])),
);
/** Results at one commit may share one broken build or machine, so at most this many count. */
const MOST_RESULTS_PER_COMMIT = 20;

const total = (numbers: readonly number[]): number => numbers.reduce((a, b) => a + b, 0);
const largest = (numbers: readonly number[]): number => numbers.reduce((a, b) => Math.max(a, b));

function logLikelihood(before: Tally, after: Tally): number {
  const at = (rate: number, { bad, good }: Tally): number =>
    bad * Math.log(rate) + good * Math.log1p(-rate);
  const logs = RATE_PAIRS.map(({ good, bad }) => at(good, before) + at(bad, after));
  const peak = largest(logs);
  return peak + Math.log(total(logs.map((log) => Math.exp(log - peak))));
}

/** The results are taken to be right with the probability `TRUST.known`, so they rule out no commit. */
export function weighByKnown(range: CommitRange, known: readonly KnownResult[]): CommitRange {
  const ids = new Set([range.good, ...range.commits].map(({ id }) => id));
  const results = new Map<string, Tally>();
  for (const result of known) {
    const share = Math.min(1, MOST_RESULTS_PER_COMMIT / (result.bad + result.good));
    const { commit } = result;
    if (ids.has(commit)) results.set(commit, plus(results.get(commit) ?? NONE, result, share));
  }
  if (results.size === 0) return range;
  const all = [...results.values()].reduce((sum, result) => plus(sum, result));
  const logs = talliesAfter(range.commits, results).map((after) =>
    logLikelihood(plus(all, after, -1), after),
  );
  const peak = largest(logs);
  return withHint(
    range,
    logs.map((log) => Math.exp(log - peak)),
    TRUST.known,
  );
}
