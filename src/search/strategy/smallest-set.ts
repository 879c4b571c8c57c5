/**
 * Finds a set of changes that is bad, and that is good without any one of them. The first bad
 * prefix of a list ends in a change that is needed. With that one always applied, a search among
 * the changes before it finds the next, until those found are bad by themselves.
 */
import { idOfChanges, numbersOf } from '../../model/file-changes.ts';
import type { HuntOutcome } from '../hunt-outcome.ts';
import type { Tree } from '../run-log.ts';
import type { CheckResult } from '../stages/check-stage.ts';
import { MetricSearchStage } from '../stages/metric-search-stage.ts';
import { SampleStage } from '../stages/sample-stage.ts';
import { resultOf, type Strategy } from '../stages/stage.ts';
import { findOwnSuspect, type Progress, type Suspect } from './find-suspect.ts';
import { check } from './prove.ts';
import { commitOf, rangeOfChanges } from './subranges.ts';

export interface ChangeSet {
  kind: 'set';
  numbers: number[];
  /** What each search found. The first has seen the most, so checks go by its rates. */
  suspects: [Suspect, ...Suspect[]];
  /** Members without which the rest cannot be tested, or fails in another way. */
  enablers: number[];
}

/** A search past untestable files visits each of them, so a hunt affords only a few. */
const MOST_DETOURS = 4;
/** A check against a side with fewer runs than this would itself take hundreds. */
const FEWEST_RUNS_A_SIDE = 6;
const ENDS_ALIKE = ['no-difference', 'reversed', 'same-value', 'value-reversed'];

export function without(numbers: readonly number[], others: readonly number[]): number[] {
  const leftOut = new Set(others);
  return numbers.filter((number) => !leftOut.has(number));
}

/** A person's one answer settles a file. */
function* askOnce({ evidence }: Progress, tree: Tree): Strategy<CheckResult> {
  if (evidence.log.at(tree).length === 0) yield* resultOf(new SampleStage(evidence, tree, 1));
  const answer = evidence.log.at(tree).at(-1);
  if (!answer) return 'untestable';
  return evidence.isBad(answer) ? 'bad' : 'good';
}

/** Neither answer is expected here, so each takes the evidence of a surprise. */
export function* checkFirmly(
  progress: Progress,
  suspect: Suspect,
  numbers: readonly number[],
): Strategy<CheckResult | 'other-failure'> {
  const { log, failureKinds } = progress.evidence;
  const tree = { commit: idOfChanges(numbers) };
  if (progress.evidence.trustsAnswers) return yield* askOnce(progress, tree);
  const first = yield* check(progress, suspect, tree, 'good');
  const result = first === 'good' ? yield* check(progress, suspect, tree, 'bad') : first;
  const failures = log.at(tree).filter(({ failed }) => failed);
  const others = failures.filter((run) => failureKinds.isOther(run));
  return result === 'bad' && others.length > failures.length / 2 ? 'other-failure' : result;
}

/** With a stated rate, a search can end after one run on a side. Checks need to know more of it. */
function* withKnownSides({ evidence }: Progress, suspect: Suspect): Strategy<Suspect> {
  if (suspect.fit || evidence.trustsAnswers) return suspect;
  const [parent] = commitOf(suspect.stage.setup.range, suspect.commit)?.parents ?? [];
  const sides = { ...suspect.sides };
  const places = [
    ['before', parent],
    ['after', suspect.commit],
  ] as const;
  for (const [side, commit] of places) {
    const { failures, runs } = sides[side];
    const lacking = Math.round(FEWEST_RUNS_A_SIDE - runs);
    if (commit === undefined || lacking < FEWEST_RUNS_A_SIDE / 2) continue;
    const more = yield* resultOf(new SampleStage(evidence, { commit }, lacking));
    sides[side] = { failures: failures + more.failures, runs: runs + more.runs };
  }
  return { ...suspect, sides };
}

/** The first bad file after untestable ones needs its last change, if only to be testable. */
function firstTestable(
  { search: stage, evidence }: Progress,
  outcome: HuntOutcome,
): Suspect | undefined {
  if (outcome.kind !== 'ambiguous' || !stage) return undefined;
  const [commit = ''] = outcome.candidates;
  if (!evidence.log.at({ commit }).some((run) => stage.isBad(run))) return undefined;
  const { goodRate: before, badRate: after } = stage.search.estimate();
  const fit = stage instanceof MetricSearchStage ? stage.search.analysis.fit : undefined;
  const { probability } = outcome;
  return { kind: 'suspect', commit, probability, sides: { before, after }, stage, fit };
}

/** Drops the members that the others do not need. Undefined if the set is not bad after all. */
function* prune(
  progress: Progress,
  found: readonly number[],
  suspects: ChangeSet['suspects'],
): Strategy<ChangeSet | undefined> {
  const [first] = suspects;
  const all = progress.evidence.source.changes?.all ?? [];
  if ((yield* checkFirmly(progress, first, found)) !== 'bad') return undefined;
  let numbers = found.toSorted((a, b) => a - b);
  const enablers: number[] = [];
  for (const member of found) {
    const rest = without(numbers, [member]);
    if (rest.length === 0) break;
    const result = yield* checkFirmly(progress, first, rest);
    // If the bad file needs the rest to fail, this member only changes how the failure looks.
    const isSpare =
      result === 'bad' ||
      (result === 'other-failure' &&
        (yield* checkFirmly(progress, first, without(all, rest))) === 'good');
    if (isSpare) numbers = rest;
    else if (result !== 'good') enablers.push(member);
  }
  // Some members may be needed only by each other.
  const core = without(numbers, enablers);
  if (
    enablers.length > 1 &&
    core.length > 0 &&
    (yield* checkFirmly(progress, first, core)) === 'bad'
  ) {
    return { kind: 'set', numbers: core, suspects, enablers: [] };
  }
  return { kind: 'set', numbers, suspects, enablers };
}

/** Searches the changes in this order. Undefined means that the searches have been misled. */
export function* findSmallestSet(
  progress: Progress,
  order: readonly number[],
): Strategy<ChangeSet | HuntOutcome | undefined> {
  const needed: number[] = [];
  const suspects: Suspect[] = [];
  let detours = 0;
  for (let rest = order; rest.length > 0; ) {
    const outcome = yield* findOwnSuspect(progress, { range: rangeOfChanges(needed, rest) });
    if (needed.length > 0 && ENDS_ALIKE.includes(outcome.kind)) break;
    const suspect = outcome.kind === 'suspect' ? outcome : firstTestable(progress, outcome);
    if (!suspect || (suspect !== outcome && ++detours > MOST_DETOURS))
      return outcome as HuntOutcome;
    suspects.push(suspects.length === 0 ? yield* withKnownSides(progress, suspect) : suspect);
    const last = numbersOf(suspect.commit).length - needed.length - 1;
    needed.push(...rest.slice(last, last + 1));
    rest = rest.slice(0, last);
    if ((yield* checkFirmly(progress, suspects[0] ?? suspect, needed)) === 'bad') break;
  }
  const [first, ...later] = suspects;
  const set = first && (yield* prune(progress, needed, [first, ...later]));
  if (!set) progress.refuted.push(...suspects.map(({ commit }) => commit));
  return set;
}
