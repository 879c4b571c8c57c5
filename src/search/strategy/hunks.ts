// Finds the smallest set of a culprit's changes that turns its parent bad, and proves that.
import { numbersOf } from '../../model/file-changes.ts';
import { NO_PROOF } from '../../model/hunt-result.ts';
import type { Found, HuntOutcome } from '../hunt-outcome.ts';
import { Scope } from '../scope.ts';
import { rangeOfChanges } from '../subranges.ts';
import { kindOfFailure } from '../tasks/check.ts';
import { resultOf, type Strategy, type Task } from '../tasks/task.ts';
import { compareTrees } from './compare.ts';
import { examineEnds } from './ends.ts';
import type { HuntContext, Suspect } from './question.ts';
import { search, suspectAt } from './search.ts';
import { findSmallestSet } from './smallest-set.ts';

/** Each set costs a build, and a set that is nearly the smallest is nearly as useful. */
const MOST_SETS = 60;
const MOST_PROOFS = 3;
const CAPPED = Symbol('capped');

/** Runs the strategy until it has tried too many sets. To it, another failure says nothing. */
function* withinCap<Result>(
  { state, facts }: HuntContext,
  strategy: Strategy<Result>,
): Strategy<Result | typeof CAPPED> {
  for (let at = strategy.next(); ; ) {
    if (at.done) return at.value;
    const task: Task = at.value;
    const result = yield* resultOf({
      result: () => task.result() ?? (facts.stats.trees.size > MOST_SETS ? CAPPED : undefined),
      next(request) {
        const job = task.next(request);
        // The proof can go back to a set that was checked, if that was built from clean.
        const mayBeKept =
          job?.purpose === 'check' && state.isSteady && facts.stats.cleanBuilds === 'free';
        return mayBeKept ? { ...job, clean: true } : job;
      },
    });
    if (result === CAPPED) return CAPPED;
    at = strategy.next(result === 'other' ? 'untestable' : result);
  }
}

/** Whole files are likelier to build. The search among all changes then starts from their runs. */
function* filesFirst(context: HuntContext): Strategy<Suspect | HuntOutcome | undefined> {
  const { all = [], pair } = context.facts.source.changes ?? {};
  const files = pair?.changes.map(({ key }) => key) ?? [];
  const ends = all.filter((number) => files[number - 1] !== files[number]);
  const { good, commits } = rangeOfChanges([], all);
  const idAt = (number = 0): string => commits[all.length - number]?.id ?? good.id;
  const byFile = ends.map((number, index) => ({
    id: idAt(number),
    subject: '',
    parents: [idAt(ends[index - 1])],
    weight: context.state.isSteady ? number - (ends[index - 1] ?? 0) : undefined,
  }));
  if (ends.length > 1) yield* search(context, new Scope({ good, commits: byFile.reverse() }));
  return yield* findSmallestSet(context, all);
}

/** Where the search has not come to its end, this is the best that it has seen. */
function smallestSeen({ state, facts }: HuntContext): Suspect | undefined {
  const [id] = [...facts.stats.trees.keys()]
    .filter((commit) => {
      const runs = facts.log.at({ commit });
      const failures = runs.filter((run) => facts.isBad(run, 'own')).length;
      return (
        failures > 0 && kindOfFailure(facts, runs) === 'bad' && !state.refused.includes(commit)
      );
    })
    .sort((a, b) => numbersOf(a).length - numbersOf(b).length);
  // One slow run, or one failure with no proof to follow, singles out no set.
  const canProve = !facts.metric && (facts.settings.proof || state.isSteady);
  return id && canProve ? suspectAt(state.plainSearch(), id, 0) : undefined;
}

export function* findHunks(context: HuntContext): Strategy<HuntOutcome> {
  const { state, facts } = context;
  if (state.proven) return { kind: 'proven', result: state.proven };
  const atEnds = facts.log.at(facts.badEnd).length === 0 && (yield* examineEnds(context));
  if (atEnds) return atEnds;
  const refuted = (): HuntOutcome => ({ kind: 'refuted', suspects: [...new Set(state.refused)] });
  for (let proofs = 0; proofs < MOST_PROOFS; proofs++) {
    const searched = yield* withinCap(context, filesFirst(context));
    if (searched === undefined && proofs < MOST_PROOFS - 1) continue;
    const outcome = searched === CAPPED || !searched ? refuted() : searched;
    const set = outcome.kind === 'suspect' ? outcome : (smallestSeen(context) ?? outcome);
    if (set.kind !== 'suspect') return set;
    const found: Found = {
      kind: 'found',
      culprit: set.id,
      probability: set.probability,
      proof: NO_PROOF,
      mayNotBeSmallest: set !== outcome,
    };
    if (!facts.settings.proof) return found;
    state.focus.suspect = set.place;
    const trees = { with: set.tree, without: { commit: facts.ends.good } };
    const { result, confidence, proof } = yield* compareTrees(context, set, trees);
    if (result === 'confirmed' && kindOfFailure(facts, facts.log.at(set.tree)) === 'bad')
      return { ...found, probability: confidence, proof: { ...proof, method: 'parent' } };
    context.decide({ kind: 'refusal', suspect: set.place });
  }
  return refuted();
}
