/** The course of a hunt: search, prove the suspect, and go on if the proof says otherwise. */

import { NO_PROOF } from '../../model/hunt-result.ts';
import type { Found, HuntOutcome } from '../hunt-outcome.ts';
import type { Tree } from '../run-log.ts';
import { LookBackStage } from '../stages/look-back-stage.ts';
import type { Scope } from '../stages/search-stage.ts';
import { resultOf, type Strategy } from '../stages/stage.ts';
import { checkParents, parentsToTest } from './check-parents.ts';
import { findSuspect, type Progress, type Suspect } from './find-suspect.ts';
import { findSuspectByHints } from './hinted-search.ts';
import { findGoodDescendant } from './later-commits.ts';
import {
  type Comparison,
  check,
  checkAnew,
  compare,
  endsAreReversed,
  proofOf,
  stepsUseCommitId,
  whyNoRevert,
} from './prove.ts';
import { checkDrift, isRefutedByRevert, leaderOfList, needsDriftCheck } from './slowdowns.ts';
import { endsOnly, rangeAfter } from './subranges.ts';

type ShortList = Extract<HuntOutcome, { kind: 'short-list' }>;

/** How many suspects may be refuted: in a search for a cause, and in one for a later cause. */
const MOST_REFUTED = { first: 4, later: 1 };
/** A search also starts again when its suspect is doubted, or its scope changes. */
const MOST_SEARCHES = 12;

function unproven({ commit, probability }: Suspect): Found {
  return { kind: 'found', culprit: commit, probability, proof: NO_PROOF };
}

function proven({ evidence }: Progress, suspect: Suspect, comparison: Comparison): Found {
  const { confidence: probability } = comparison;
  return { ...unproven(suspect), probability, proof: proofOf(evidence, comparison) };
}

/** The bad end looked good. Returns the outcome, unless the two ends differ after all. */
function* compareEnds(progress: Progress, suspect: Suspect): Strategy<HuntOutcome | undefined> {
  const outcome = yield* findSuspect(progress, { range: endsOnly(progress.evidence.range) });
  progress.search = suspect.stage;
  if (outcome.kind === 'suspect') return undefined;
  if (outcome.kind === 'reversed') return outcome;
  const ruledOut = 'ruledOut' in outcome ? outcome.ruledOut : null;
  return { kind: 'bad-end-is-good', suspect: suspect.commit, ruledOut };
}

/** Compares the suspect with each of its parents. Returns undefined if that refutes it. */
function* proveByParents(progress: Progress, suspect: Suspect): Strategy<Found | undefined> {
  const own = { commit: suspect.commit };
  if ((yield* checkAnew(progress, suspect, own)) === 'good') return undefined;
  let weakest: Found | undefined;
  for (const commit of parentsToTest(progress.evidence, suspect)) {
    const comparison = yield* compare(progress, suspect, { with: own, without: { commit } });
    if (comparison.result === 'untestable') return { ...unproven(suspect), unproven: 'untestable' };
    if (comparison.result !== 'confirmed') return undefined;
    const found = proven(progress, suspect, comparison);
    if (!weakest || found.probability < weakest.probability) weakest = found;
  }
  return weakest;
}

function withEarlier(outcome: Found, commit: string): Found {
  return { ...outcome, earlier: [commit, ...(outcome.earlier ?? [])] };
}

/** Whether the tree has failed as the bad end does. */
function showsOwnFailure({ evidence }: Progress, tree: Tree): boolean {
  const { log, failureKinds } = evidence;
  return log.at(tree).some((run) => evidence.isBad(run) && !failureKinds.isOther(run));
}

/** The suspect brings the failure. Finds out whether the bad end suffers from it, or a later one. */
function* followToBadEnd(
  progress: Progress,
  suspect: Suspect,
  found: Found,
): Strategy<HuntOutcome> {
  const { range, ends } = progress.evidence;
  const { commit } = suspect;
  if (commit === ends.bad) return found;
  const reverted = { commit, revert: commit };
  let comesBackAt: string | undefined;
  // If a revert cures nothing even at the suspect itself, the steps do not go by the files.
  if (
    found.revert === 'no-cure' &&
    (yield* check(progress, suspect, reverted, 'good')) === 'good'
  ) {
    const refutedBefore = progress.refuted.length;
    const scope = { range: rangeAfter(range, commit), revert: commit };
    const later = yield* huntIn(progress, scope, MOST_REFUTED.later);
    if (later.kind === 'found' && later.proof.method !== 'none') return withEarlier(later, commit);
    if (later.kind === 'short-list') return later;
    comesBackAt = progress.refuted[refutedBefore];
    // The suspect has only shown another failure, and the bad end's own comes without it.
    if (comesBackAt && !showsOwnFailure(progress, { commit })) {
      const isOwn = showsOwnFailure(progress, { commit: comesBackAt, revert: commit });
      if (isOwn) return { kind: 'masked', suspect: comesBackAt };
    }
    progress.search = suspect.stage;
    // With the revert, the bad end is as good as the suspect's parent, so the comparison erred.
    if (later.kind === 'no-difference') return { ...found, revert: undefined };
  }
  const { good, badCount } = yield* findGoodDescendant(progress, suspect);
  if (good === undefined) return { ...found, comesBackAt, lastsThrough: badCount };
  progress.pending = undefined;
  const later = yield* huntIn(progress, { range: rangeAfter(range, good) }, MOST_REFUTED.first);
  return later.kind === 'found' ? withEarlier(later, commit) : later;
}

/**
 * With a flaky test, the likeliest cause of a surprise is a search that stopped too early. Going
 * back to it, with the new runs, costs less than a further experiment. Each suspect gets that once.
 */
function searchesAgain({ evidence, doubted }: Progress, { commit, fit }: Suspect): boolean {
  const isFlaky = evidence.log.builds.some(({ runs }) =>
    runs.some(({ failed }) => failed !== runs[0]?.failed),
  );
  if (fit || !isFlaky || doubted.includes(commit)) return false;
  doubted.push(commit);
  return true;
}

/** Returns the hunt's outcome, or undefined if it must search again. */
function* prove(progress: Progress, suspect: Suspect): Strategy<HuntOutcome | undefined> {
  const { evidence } = progress;
  const badEnd = { commit: evidence.ends.bad };
  const knewOtherFailures = evidence.failureKinds.others.length > 0;
  const usesId = stepsUseCommitId(evidence);
  const atBadEnd = yield* usesId
    ? check(progress, suspect, badEnd, 'bad')
    : checkAnew(progress, suspect, badEnd);
  if (atBadEnd === 'good') {
    progress.pending = undefined;
    if (searchesAgain(progress, suspect)) return undefined;
    const outcome = yield* compareEnds(progress, suspect);
    if (outcome) return outcome;
  }
  let revert: Found['revert'] = usesId ? 'steps-use-id' : 'untestable';
  if (!usesId && atBadEnd !== 'untestable') {
    const without = { ...badEnd, revert: suspect.commit };
    const comparison = yield* compare(progress, suspect, { with: badEnd, without });
    if (comparison.result === 'confirmed') return proven(progress, suspect, comparison);
    revert = whyNoRevert(evidence, comparison);
    if (revert === 'no-cure') progress.pending = undefined;
    if (
      comparison.result !== 'untestable' &&
      revert !== 'other-failure' &&
      searchesAgain(progress, suspect)
    )
      return undefined;
  }
  // The bad end has now shown its failure, and the search may have followed another.
  const { others, needsBadEnd } = evidence.failureKinds;
  if (!knewOtherFailures && (needsBadEnd || others.length > 0)) return undefined;
  const isRefuted = revert === 'no-cure' && isRefutedByRevert(progress, suspect);
  const found = isRefuted ? undefined : yield* proveByParents(progress, suspect);
  if (found) return yield* followToBadEnd(progress, suspect, { ...found, revert });
  progress.refuted.push(suspect.commit);
  return undefined;
}

/** The leader of a short list is worth the builds of a proof from this probability on. */
const LIKELY_LEADER = 0.5;

/**
 * A revert makes new trees, so it can single out a commit that the search could only list. Failing
 * that, the slowdown must at least last from the listed commits to the bad end.
 */
function* proveList(progress: Progress, list: ShortList): Strategy<HuntOutcome> {
  const { evidence } = progress;
  const leader = evidence.settings.proof && leaderOfList(progress);
  if (!leader) return list;
  const isWorthRevert = leader.probability >= LIKELY_LEADER && !stepsUseCommitId(evidence);
  if (isWorthRevert && !(yield* checkParents(progress, leader))) {
    const badEnd = { commit: evidence.ends.bad };
    const without = { ...badEnd, revert: leader.commit };
    const comparison = yield* compare(progress, leader, { with: badEnd, without });
    if (comparison.result === 'confirmed') return proven(progress, leader, comparison);
  }
  const [newest = leader.commit] = list.candidates;
  const { good } = yield* findGoodDescendant(progress, { ...leader, commit: newest });
  if (good === undefined) return list;
  const scope = { range: rangeAfter(evidence.range, good) };
  const later = yield* huntIn(progress, scope, MOST_REFUTED.first);
  // That the ends of this part are alike says nothing about the ends that the user gave.
  const isAlike = later.kind === 'same-value' || later.kind === 'value-reversed';
  return isAlike ? { kind: 'noisy-values', noise: list.noise } : later;
}

function* huntIn(progress: Progress, start: Scope, mostRefuted: number): Strategy<HuntOutcome> {
  const { evidence } = progress;
  const { settings } = evidence;
  let scope = start;
  const limit = progress.refuted.length + mostRefuted;
  for (let count = 0; count < MOST_SEARCHES && progress.refuted.length < limit; count++) {
    progress.pending = undefined;
    const suspect = yield* findSuspectByHints(progress, scope);
    if (suspect.kind === 'short-list') return yield* proveList(progress, suspect);
    if (suspect.kind === 'reversed' && scope.range.good.id === evidence.ends.good) {
      // The rate also falls where a failure ends that only the commits in between have.
      const atEnds = yield* findSuspect(progress, { range: endsOnly(evidence.range) });
      if (atEnds.kind === 'no-difference') return atEnds;
      if (atEnds.kind === 'suspect') continue;
      if (settings.proof && !(yield* endsAreReversed(progress))) continue;
    }
    if (suspect.kind !== 'suspect') return suspect;
    const parents = yield* checkParents(progress, suspect);
    if (parents && 'kind' in parents) return parents;
    if (parents) {
      scope = parents;
      continue;
    }
    if (!settings.proof) return unproven(suspect);
    if (progress.refuted.length + progress.doubted.length === 0 && scope.revert === undefined) {
      progress.pending = { ...unproven(suspect), unproven: 'limit' };
    }
    const outcome = (yield* prove(progress, suspect)) ?? (yield* checkDrift(progress));
    if (outcome) return outcome;
  }
  return { kind: 'refuted', suspects: [...new Set(progress.refuted)] };
}

export function* findCulprit(progress: Progress): Strategy<HuntOutcome> {
  const { evidence } = progress;
  if (evidence.range.lookBack)
    return { kind: 'look-back', result: yield* resultOf(new LookBackStage(evidence)) };
  const outcome = yield* huntIn(progress, { range: evidence.range }, MOST_REFUTED.first);
  if (!needsDriftCheck(evidence, outcome)) return outcome;
  return (yield* checkDrift(progress)) ?? outcome;
}
