/** The course of a hunt of two files: find the smallest bad set of changes, and prove it. */
import { idOfChanges, type Rewrite } from '../../model/file-changes.ts';
import { NO_PROOF } from '../../model/hunt-result.ts';
import type { HuntEvidence } from '../hunt-evidence.ts';
import type { Found, HuntOutcome } from '../hunt-outcome.ts';
import type { Strategy } from '../stages/stage.ts';
import { findOwnSuspect, type Progress } from './find-suspect.ts';
import { type Comparison, compare, proofOf, whyNoRevert } from './prove.ts';
import { checkDrift, needsDriftCheck } from './slowdowns.ts';
import { type ChangeSet, checkFirmly, findSmallestSet, without } from './smallest-set.ts';
import { endsOnly } from './subranges.ts';

const MOST_ATTEMPTS = 4;

/** What the steps made of the file with these changes. */
export function rewriteOf({ stats }: HuntEvidence, id: string): Rewrite {
  return stats.commits.get(id)?.rewrite ?? { undone: [], added: [] };
}

/** The changes that the build makes the same in both ends, so that neither end has tested them. */
export function neverInEffect(evidence: HuntEvidence): number[] {
  const { good, bad } = evidence.ends;
  return [...new Set([...rewriteOf(evidence, bad).undone, ...rewriteOf(evidence, good).added])];
}

/** A change that the build takes out of the bad file cannot be the cause of its failure. */
function suspectedChanges(evidence: HuntEvidence): number[] {
  return without(evidence.source.changes?.all ?? [], rewriteOf(evidence, evidence.ends.bad).undone);
}

/** The changes that the build adds to a set, as Kconfig does for `select` and `default`. */
export function broughtBy(evidence: HuntEvidence, id: string): number[] {
  return without(rewriteOf(evidence, id).added, neverInEffect(evidence));
}

/** If what the build adds to a set is bad by itself, the set only brings the cause along. */
function* preferAdded(progress: Progress, set: ChangeSet): Strategy<ChangeSet> {
  const added = broughtBy(progress.evidence, idOfChanges(set.numbers));
  if (added.length === 0) return set;
  if ((yield* checkFirmly(progress, set.suspects[0], added)) !== 'bad') return set;
  const inner =
    added.length > 1
      ? yield* findSmallestSet(progress, added)
      : { ...set, numbers: added, enablers: [] };
  return inner?.kind === 'set' && inner.numbers.length <= set.numbers.length ? inner : set;
}

/** Whether the build brings all of these changes back into the bad file that lacks them. */
function isPutBack(evidence: HuntEvidence, numbers: readonly number[]): boolean {
  const others = without(evidence.source.changes?.all ?? [], numbers);
  return without(numbers, rewriteOf(evidence, idOfChanges(others)).added).length === 0;
}

/**
 * A bad file that is still bad without a set has another cause. That one is the answer if the bad
 * file needs it, or if it is smaller. Returns the answer, and the cause that is left.
 */
function* chooseCause(progress: Progress, set: ChangeSet): Strategy<[ChangeSet, ChangeSet?]> {
  const { evidence } = progress;
  const withoutSet = ({ numbers }: ChangeSet) =>
    checkFirmly(progress, set.suspects[0], without(evidence.source.changes?.all ?? [], numbers));
  const others = without(suspectedChanges(evidence), set.numbers);
  if (others.length === 0 || (yield* withoutSet(set)) !== 'bad') return [set];
  if (isPutBack(evidence, set.numbers)) return [set];
  const other = yield* findSmallestSet(progress, others);
  if (other?.kind !== 'set') return [set];
  if ((yield* withoutSet(other)) === 'good') return [other];
  return other.numbers.length < set.numbers.length ? [other, set] : [set, other];
}

/** A failure that ends somewhere between the two files says nothing of the files themselves. */
function* compareEnds(progress: Progress): Strategy<HuntOutcome | undefined> {
  const outcome = yield* findOwnSuspect(progress, { range: endsOnly(progress.evidence.range) });
  return outcome.kind === 'suspect' ? undefined : outcome;
}

/** Returns undefined if the set is refuted. */
function* prove(progress: Progress, set: ChangeSet, found: Found): Strategy<Found | undefined> {
  const { evidence } = progress;
  const [suspect] = set.suspects;
  const others = without(evidence.source.changes?.all ?? [], set.numbers);
  const proven = (comparison: Comparison, method: 'revert' | 'parent'): Found => ({
    ...found,
    probability: comparison.confidence,
    proof: { ...proofOf(evidence, comparison), method },
  });
  const cured = yield* checkFirmly(progress, suspect, others);
  let revert: Found['revert'] = cured === 'bad' || cured === 'good' ? 'no-cure' : cured;
  if (cured === 'good') {
    const trees = { with: { commit: evidence.ends.bad }, without: { commit: idOfChanges(others) } };
    const comparison = yield* compare(progress, suspect, trees);
    if (comparison.result === 'confirmed') return proven(comparison, 'revert');
    revert = whyNoRevert(evidence, comparison);
  }
  progress.pending = undefined;
  const trees = { with: { commit: found.culprit }, without: { commit: evidence.ends.good } };
  const comparison = yield* compare(progress, suspect, trees);
  if (comparison.result === 'untestable') return { ...found, unproven: 'untestable' };
  if (comparison.result !== 'confirmed') return undefined;
  if (isPutBack(evidence, set.numbers)) revert = 'put-back';
  return { ...proven(comparison, 'parent'), revert };
}

/** Returns undefined if the hunt must search again. */
function* attempt(progress: Progress, isFirst: boolean): Strategy<HuntOutcome | undefined> {
  const { evidence } = progress;
  const { failureKinds, source, settings } = evidence;
  const all = source.changes?.all ?? [];
  const suspected = suspectedChanges(evidence);
  if (suspected.length === 0) return { kind: 'not-in-effect', changes: all };
  const first = yield* findSmallestSet(progress, suspected);
  if (first?.kind === 'reversed') return yield* compareEnds(progress);
  if (first?.kind !== 'set') return first;
  const [suspect] = first.suspects;
  if ((yield* checkFirmly(progress, suspect, all)) === 'good') {
    const culprit = idOfChanges(first.numbers);
    return isFirst ? undefined : { kind: 'bad-end-is-good', suspect: culprit, ruledOut: null };
  }
  if (without(first.numbers, suspectedChanges(evidence)).length > 0) return undefined;
  // The bad end has now shown its failure, and the searches may have followed another.
  const followedAnother = evidence.log
    .at({ commit: suspect.commit })
    .some((run) => failureKinds.isOther(run));
  if (isFirst && (failureKinds.needsBadEnd || followedAnother)) return undefined;
  const [cause, other] = yield* chooseCause(progress, first);
  const set = yield* preferAdded(progress, cause);
  progress.search = suspect.stage;
  const culprit = idOfChanges(set.numbers);
  const { undone } = rewriteOf(evidence, culprit);
  const overridden: HuntOutcome | false = undone.length > 0 && {
    kind: 'not-in-effect',
    changes: undone,
    suspect: culprit,
  };
  const probability = Math.min(...set.suspects.map((each) => each.probability));
  const { enablers } = set;
  const found: Found = {
    kind: 'found',
    culprit,
    probability,
    proof: NO_PROOF,
    enablers,
    otherCause: other?.numbers,
  };
  if (!settings.proof) return overridden || found;
  if (progress.refuted.length === 0 && !overridden) {
    progress.pending = { ...found, unproven: 'limit' };
  }
  const proven = yield* prove(progress, set, found);
  // The whole set is in effect in the bad file, so a proof there still holds.
  if (overridden && proven?.proof.method !== 'revert') return overridden;
  if (!proven) progress.refuted.push(suspect.commit);
  return proven ?? (yield* checkDrift(progress));
}

export function* findChanges(progress: Progress): Strategy<HuntOutcome> {
  const { evidence } = progress;
  let outcome: HuntOutcome | undefined;
  for (let count = 0; !outcome && count < MOST_ATTEMPTS; count++) {
    progress.pending = undefined;
    outcome = yield* attempt(progress, count === 0);
  }
  outcome ??= { kind: 'refuted', suspects: [...new Set(progress.refuted)] };
  if (needsDriftCheck(evidence, outcome)) outcome = (yield* checkDrift(progress)) ?? outcome;
  const changes = neverInEffect(evidence);
  const clearsAll = outcome.kind === 'no-difference' || outcome.kind === 'same-value';
  return clearsAll && changes.length > 0 ? { kind: 'not-in-effect', changes } : outcome;
}
