// What a hunt does before it searches, and where the two ends are not as the user has said.
import type { Tree } from '../../model/tree.ts';
import type { HuntOutcome } from '../hunt-outcome.ts';
import { countsOf } from '../inference/noise.ts';
import type { Counts } from '../inference/rates.ts';
import { Scope } from '../scope.ts';
import { endsOnly } from '../subranges.ts';
import { badEndTask } from '../tasks/bad-end.ts';
import { steadyCheck } from '../tasks/check.ts';
import { FAILURES_TO_COMPARE_WITH, LookBackTask } from '../tasks/look-back.ts';
import { resultOf, type Strategy } from '../tasks/task.ts';
import { compareTrees } from './compare.ts';
import type { HuntContext } from './question.ts';
import { search } from './search.ts';

/** Assumed once the ends have changed places, if the runs do not show how long bursts are. */
const GUESSED_BURST = 5;

/** Returns the outcome, unless the bad end is the worse one after all. */
export function* compareEnds(context: HuntContext): Strategy<HuntOutcome | undefined> {
  const { state, facts } = context;
  const outcome = yield* search(context, new Scope(endsOnly(facts.range)));
  if (outcome.kind === 'suspect') return undefined;
  if (outcome.kind !== 'reversed' || !facts.settings.proof) return outcome;
  // One burst while the good end was being tested makes it seem the worse one.
  const trees = { with: { commit: facts.ends.good }, without: facts.badEnd };
  const countsAt = (tree: Tree): Counts =>
    countsOf(facts.log.at(tree).map((run) => facts.isBad(run, 'any')));
  const sides = { before: countsAt(trees.without), after: countsAt(trees.with) };
  const place = facts.ends.good;
  const { result } = yield* compareTrees(
    context,
    { sides, place, probability: outcome.probability },
    trees,
  );
  const isBorneOut = result === 'confirmed' || result === 'untestable';
  if (isBorneOut || state.noise.burst >= GUESSED_BURST ** 2) return outcome;
  context.decide({ kind: 'refusal', suspect: place });
  state.raiseNoise({ burst: GUESSED_BURST * state.noise.burst, perBuild: 0 });
  return undefined;
}

/** Returns the outcome if there is nothing to search, or no good end yet. */
export function* examineEnds(context: HuntContext): Strategy<HuntOutcome | undefined> {
  const { state, facts } = context;
  const { lookBack } = facts.range;
  // Without a proof the bad end need not be built at all. A metric's search begins at both ends.
  const isNeeded = lookBack || facts.settings.proof || facts.source.changes;
  if (isNeeded && !facts.metric && !facts.trustsAnswers) {
    const failures = lookBack ? FAILURES_TO_COMPARE_WITH : 1;
    const badEnd = yield* resultOf(badEndTask(facts, { failures }));
    if (lookBack && badEnd.kind !== 'bad-end-fails') return badEnd;
    if (badEnd.kind === 'bad-end-is-fine') return yield* compareEnds(context);
    const goodEnd = { tree: { commit: facts.ends.good }, expected: undefined };
    if (facts.source.doubtsGoodEnd && (yield* resultOf(steadyCheck(facts, goodEnd))) === 'bad')
      return yield* compareEnds(context);
  }
  return lookBack && (yield* resultOf(new LookBackTask(facts, state.isSteady)));
}
