// Searches a scope and checks single trees, under whichever prior the runs so far allow.
import type { CommitRange } from '../../model/hunt-settings.ts';
import type { Tree } from '../../model/tree.ts';
import { contradicts } from '../hints/stated-rates.ts';
import { favouring, TRUST, withoutWeights } from '../hints/weights.ts';
import type { HuntOutcome } from '../hunt-outcome.ts';
import type { SearchOutcome } from '../inference/outcome.ts';
import type { StatedRates } from '../inference/rates.ts';
import type { Scope } from '../scope.ts';
import {
  type CheckResult,
  type CheckSetup,
  flakyCheck,
  metricCheck,
  steadyCheck,
  type Yardstick,
} from '../tasks/check.ts';
import { FlakySearch } from '../tasks/flaky-search.ts';
import { type SlowdownOutcome, SlowdownSearch } from '../tasks/slowdown-search.ts';
import { SteadySearch } from '../tasks/steady-search.ts';
import { resultOf, type SearchTask, type Strategy } from '../tasks/task.ts';
import type { HuntContext, Suspect } from './question.ts';

/**
 * A posterior is right on average over the prior, but a user has one particular pair of rates.
 * Without a proof, the search uses only this fraction of the error that the confidence permits.
 */
const ERROR_MARGIN = 0.7;
/** Before a proof, the search may be this wrong, as a wrong suspect only costs time. */
const ERROR_BEFORE_PROOF = 0.05;
/** Multiplies the prior of a refused suspect. A proof can miss, so it is not ruled out. */
const REFUSED_WEIGHT = 0.05;
/** One refusal may be chance. After this many, the hints have probably misled the search. */
const MOST_REFUSALS_WITH_HINTS = 3;

export function suspectAt(search: SearchTask, place: string, probability: number): Suspect {
  const { goodRate, badRate } = search.estimate();
  const [before, after] = [goodRate, badRate].map(({ failures, runs }) => ({ failures, runs }));
  const sides = { before, after } as Suspect['sides'];
  const tree = search.scope.treeAt(place);
  return {
    kind: 'suspect',
    id: place,
    place,
    search,
    probability,
    sides,
    fit: search.fit?.(),
    tree,
    parents: [],
  };
}

function newSearch(
  { state, facts }: HuntContext,
  scope: Scope,
  stated?: StatedRates,
): SearchTask<SearchOutcome | SlowdownOutcome> {
  if (state.isSteady) return new SteadySearch(facts, scope);
  const refused = new Set(state.refused);
  const commits = scope.range.commits.map((commit) =>
    refused.has(commit.id) ? { ...commit, weight: (commit.weight ?? 1) * REFUSED_WEIGHT } : commit,
  );
  const weighed = scope.withRange({ ...scope.range, commits });
  if (facts.metric) return new SlowdownSearch(facts, weighed, facts.metric);
  const maxError = facts.settings.proof
    ? ERROR_BEFORE_PROOF
    : (1 - facts.confidence) * ERROR_MARGIN;
  return new FlakySearch(facts, weighed, { noise: state.noise, maxError, stated });
}

function withHints({ state, facts }: HuntContext, range: CommitRange): CommitRange {
  if (state.refused.length >= MOST_REFUSALS_WITH_HINTS) return withoutWeights(range);
  // A steady hunt has no build to spare for a guess that nobody has asked for.
  const named = state.isSteady ? undefined : facts.namedByFailure?.commits;
  return named ? favouring(range, named, TRUST.failure) : range;
}

/** Hints steer the search, but never vouch for its answer. */
export function* search(context: HuntContext, scope: Scope): Strategy<Suspect | HuntOutcome> {
  const { state, facts } = context;
  const { good, bad } = facts.statedRates;
  const plain = (): Scope => scope.withRange(withoutWeights(scope.range));
  let hinted = scope.withRange(withHints(context, scope.range));
  let usesRates = (good ?? bad) !== undefined && !state.isSteady && state.refused.length === 0;
  for (;;) {
    const task = newSearch(context, hinted, usesRates ? facts.statedRates : undefined);
    state.focus = { search: task };
    const outcome = yield* resultOf(task);
    const found =
      outcome.kind === 'found' ? suspectAt(task, outcome.culprit, outcome.probability) : outcome;
    const isSuspect = found.kind === 'suspect';
    const hasWeights = hinted.range.commits.some(({ weight }) => weight);
    // The proof of a slowdown builds on the search's probability.
    const willBeProven = isSuspect && facts.settings.proof && !facts.metric;
    // A change at other rates than the stated ones looks like no change at all.
    if (
      usesRates &&
      (!isSuspect || contradicts(found.sides.before, good) || contradicts(found.sides.after, bad))
    )
      usesRates = false;
    else if (hasWeights && !willBeProven && !state.isSteady) hinted = plain();
    else if (!willBeProven || !(hasWeights || state.isSteady)) return found;
    else {
      const { leaders } = state.plainSearch(plain()).estimate();
      const byRuns = leaders.find(({ id }) => id === found.id)?.probability ?? 0;
      return { ...found, probability: Math.min(byRuns, found.probability) };
    }
  }
}

export function check(
  { state, facts }: HuntContext,
  { sides, fit }: Yardstick,
  tree: Tree,
  expected: CheckSetup['expected'],
  mustRevert?: CheckSetup['mustRevert'],
): Strategy<CheckResult> {
  const setup = { tree, expected, mustRevert };
  if (fit) return resultOf(metricCheck(facts, setup, fit));
  if (state.isSteady) return resultOf(steadyCheck(facts, setup));
  return resultOf(flakyCheck(facts, { ...setup, sides, noise: state.noise }));
}
