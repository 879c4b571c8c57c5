// The one loop of a hunt: take the open question, find a suspect and try to prove it.
import { NO_PROOF } from '../../model/hunt-result.ts';
import { type Found, type HuntOutcome, isProven, type RevertResult } from '../hunt-outcome.ts';
import { treesDiffer } from '../inference/metric/fit.ts';
import { kindOfFailure, steadyCheck } from '../tasks/check.ts';
import { resultOf, type Strategy } from '../tasks/task.ts';
import { blameAmong, blameWithoutCure, checkWithout, earlierIn } from './causes.ts';
import { changeSpace } from './changes.ts';
import { commitSpace } from './commits.ts';
import { compareTrees } from './compare.ts';
import { compareEnds, examineEnds } from './ends.ts';
import type { Cause, HuntContext, Question, SearchSpace, Suspect, Turn } from './question.ts';
import { check } from './search.ts';

/** Three causes that hide each other take six questions, and so do three suspects that are refused twice. */
const MOST_QUESTIONS = 10;

function unproven({ id, probability, enablers }: Suspect, { below }: Question): Found {
  return {
    kind: 'found',
    culprit: id,
    probability,
    proof: NO_PROOF,
    enablers,
    hides: below?.suspect,
  };
}

/** Compares the bad end with and without the suspect. Returns undefined if the runs are unclear. */
function* tryRevert(
  context: HuntContext,
  space: SearchSpace,
  suspect: Suspect,
  found: Found,
): Strategy<Found | RevertResult | undefined> {
  const { state, facts } = context;
  if (space.whyNoRevert) return space.whyNoRevert;
  const without = space.badEndWithout([suspect.id]);
  const { result, confidence, proof } = yield* compareTrees(context, suspect, {
    with: facts.badEnd,
    without,
  });
  const conflicts = facts.recordAt(without)?.checkout?.conflicts?.map(({ path }) => path);
  if (result === 'confirmed')
    return {
      ...found,
      probability: confidence,
      proof: { ...proof, method: 'revert', conflicts },
      hides: undefined,
    };
  if (result === 'untestable') return conflicts ? 'conflicts' : 'untestable';
  const isOther = kindOfFailure(facts, facts.log.at(without)) === 'other';
  // With a flaky test, the likeliest cause is a search that stopped too early. Going back to it
  // costs less than another experiment. Where trees differ, the parent would only repeat its error.
  const isDoubtful = suspect.fit ? treesDiffer(suspect.fit) : !state.isSteady && !isOther;
  if (isDoubtful && !state.refused.includes(suspect.place)) return undefined;
  if (conflicts) return 'conflicts';
  if (result === 'both-good') return 'untestable';
  if (isOther) return 'other-failure';
  return state.isSteady && (yield* check(context, suspect, without, 'good')) === 'good'
    ? undefined
    : 'no-cure';
}

/** Compares the suspect with each of its parents. Returns undefined if that refutes it. */
function* proveByParents(
  context: HuntContext,
  suspect: Suspect,
  found: Found,
): Strategy<Found | undefined> {
  if ((yield* check(context, suspect, suspect.tree, 'bad')) === 'good') return undefined;
  let weakest: Found | undefined;
  for (const without of suspect.parents) {
    const { result, confidence, proof } = yield* compareTrees(context, suspect, {
      with: suspect.tree,
      without,
    });
    if (result === 'untestable') return { ...found, unproven: 'untestable' };
    if (result !== 'confirmed') return undefined;
    if (!weakest || confidence < weakest.probability)
      weakest = { ...found, probability: confidence, proof: { ...proof, method: 'parent' } };
  }
  return weakest;
}

/** The cause brings a failure. Finds out whether the bad end suffers from it, or from another. */
function* followCause(
  context: HuntContext,
  space: SearchSpace,
  question: Question,
  suspect: Suspect,
  found: Found,
): Strategy<Turn> {
  const inTheWay = found.revert === 'conflicts' ? space.inTheWayOf(suspect) : [];
  const cause: Cause = { suspect, found, undo: [suspect.id, ...(inTheWay ?? [])] };
  const removed = [...question.removed, cause];
  const isUsable =
    inTheWay && !['not-reached', 'put-back', 'untestable'].includes(found.revert ?? '');
  const rest = isUsable ? yield* checkWithout(context, space, removed) : 'untestable';
  if (rest === 'bad') return { ...question, removed, below: undefined };
  if (rest === 'untestable') return yield* blameWithoutCure(space, question, cause);
  return yield* blameAmong(context, space, question, removed, rest);
}

function* prove(
  context: HuntContext,
  space: SearchSpace,
  question: Question,
  suspect: Suspect,
): Strategy<Turn> {
  const { state, facts } = context;
  const found = unproven(suspect, question);
  const refuse = (): Question => {
    context.decide({ kind: 'refusal', suspect: suspect.place });
    return question;
  };
  const revertsFirst = facts.settings.proof && space.needsNoParents(suspect);
  const beforeRevert = revertsFirst ? undefined : yield* space.checkParents(question, suspect);
  if (beforeRevert) return beforeRevert;
  if (!facts.settings.proof) {
    if (!question.below) return { ...found, earlier: earlierIn(question) };
    return yield* followCause(context, space, question, suspect, {
      ...found,
      revert: space.whyNoRevert,
    });
  }
  const isFirst = state.refused.length + question.removed.length + question.mended.length === 0;
  const pending = space.review({ ...found, unproven: 'cut-short' });
  if (isFirst && !question.below && pending.kind === 'found') state.focus.pending = pending;
  const tried = yield* tryRevert(context, space, suspect, found);
  if (tried === undefined) return refuse();
  if (typeof tried === 'object') return { ...tried, earlier: earlierIn(question) };
  if (tried === 'no-cure') state.focus.pending = undefined;
  const afterRevert = revertsFirst ? yield* space.checkParents(question, suspect) : undefined;
  if (afterRevert) return afterRevert;
  const byParents = yield* proveByParents(context, suspect, found);
  if (!byParents) return refuse();
  const revert = tried === 'no-cure' ? yield* space.explainNoCure(question, suspect) : tried;
  const { conflicts } = facts.recordAt(space.badEndWithout([suspect.id]))?.checkout ?? {};
  const proof = { ...byParents.proof, conflicts: conflicts?.map(({ path }) => path) };
  return yield* followCause(context, space, question, suspect, { ...byParents, proof, revert });
}

function* answer(context: HuntContext, space: SearchSpace, question: Question): Strategy<Turn> {
  const { state, facts } = context;
  const suspect = yield* space.findSuspect(question);
  // The rate also falls where a failure ends that only the commits in between have.
  const isWhole = question.range === facts.range && question.removed.length === 0;
  if (suspect.kind === 'reversed' && isWhole) return (yield* compareEnds(context)) ?? question;
  if (suspect.kind !== 'suspect') return suspect;
  state.focus = { search: suspect.search, suspect: suspect.place };
  // After a restart the same suspects are found again.
  const isKnown = state.isSteady
    ? state.decided('suspect').some((each) => each.suspect === suspect.id)
    : state.openSuspect === suspect.id;
  if (!isKnown) context.decide({ kind: 'suspect', suspect: suspect.id });
  return yield* prove(context, space, question, suspect);
}

/** These say that there is a cause, and where. Any other outcome of a later question says nothing. */
const LOCATES_CAUSE = [
  'found',
  'ambiguous',
  'short-list',
  'several',
  'untested-parent',
  'shallow',
  'outside-paths',
];

function* loop(context: HuntContext, space: SearchSpace): Strategy<HuntOutcome> {
  const { state, facts } = context;
  let question: Question = { kind: 'question', range: facts.range, removed: [], mended: [] };
  for (let count = 1; ; count++) {
    const refuted: HuntOutcome = { kind: 'refuted', suspects: [...new Set(state.refused)] };
    let turn: Turn = count <= MOST_QUESTIONS ? yield* answer(context, space, question) : refuted;
    if (turn.kind !== 'question' && !LOCATES_CAUSE.includes(turn.kind)) {
      if (question.below) turn = { kind: 'masked', suspect: question.below.suspect };
      else if (question.removed.length > 0) turn = yield* blameWithoutCure(space, question);
    }
    if (turn.kind !== 'question') return { earlier: earlierIn(question), ...turn };
    question = turn;
  }
}

export function* findCulprit(context: HuntContext): Strategy<HuntOutcome> {
  const { state, facts } = context;
  if (state.proven) return { kind: 'proven', result: state.proven };
  const space = facts.source.changes ? changeSpace(context) : commitSpace(context);
  const outcome = (yield* examineEnds(context)) ?? (yield* loop(context, space));
  // One run a commit is enough for a suspect, but not for an answer that no proof has checked.
  const [good, bad] = isProven(outcome) ? [] : (state.focus.search?.bounds?.() ?? []);
  if (good && bad && !facts.trustsAnswers) {
    yield* resultOf(steadyCheck(facts, { tree: bad, expected: 'good' }));
    yield* resultOf(steadyCheck(facts, { tree: good, expected: 'bad' }));
  }
  return space.review(outcome);
}
