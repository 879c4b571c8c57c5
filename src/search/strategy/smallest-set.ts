/**
 * Finds a set of changes that is bad, and that is good without any one of them. The first bad
 * prefix of a list ends in a change that is needed. With that one always applied, a search among
 * the changes before it finds the next, until those found are bad by themselves.
 */
import { idOfChanges, numbersOf } from '../../model/file-changes.ts';
import { withoutChanges } from '../facts/rewrites.ts';
import type { HuntOutcome } from '../hunt-outcome.ts';
import { countsOf } from '../inference/noise.ts';
import { Scope } from '../scope.ts';
import { commitOf, rangeOfChanges } from '../subranges.ts';
import type { CheckResult, CheckSetup } from '../tasks/check.ts';
import { resultOf, type Strategy, takesPart } from '../tasks/task.ts';
import { findFirstBadPrefix } from './first-bad-prefix.ts';
import type { HuntContext, Suspect } from './question.ts';
import { check, search, suspectAt } from './search.ts';

/** Each search past untestable files costs builds, and with a flaky test it visits many of them. */
const MOST_DETOURS = { steady: 16, flaky: 4 };
/** A check against a side with fewer runs than this would itself take hundreds. */
const FEWEST_RUNS_A_SIDE = 6;
const ENDS_ALIKE = ['no-difference', 'reversed', 'same-value', 'value-reversed'];

/** With a stated rate, a search can end after one run on a side. Checks need to know more of it. */
function* withKnownSides({ state, facts }: HuntContext, suspect: Suspect): Strategy<Suspect> {
  if (suspect.fit || state.isSteady) return suspect;
  const [parent = ''] = commitOf(suspect.search.scope.range, suspect.place)?.parents ?? [];
  const sides = { ...suspect.sides };
  for (const [side, commit] of [
    ['before', parent],
    ['after', suspect.place],
  ] as const) {
    if (sides[side].runs > FEWEST_RUNS_A_SIDE / 2) continue;
    const counts = () => countsOf(facts.log.at({ commit }).map((run) => facts.isBad(run, 'any')));
    sides[side] = yield* resultOf({
      result: () =>
        counts().runs >= FEWEST_RUNS_A_SIDE || facts.whyUntestable({ commit })
          ? counts()
          : undefined,
      next: (request) => (takesPart(facts, request, 1) ? { commit, purpose: 'check' } : undefined),
    });
  }
  return { ...suspect, sides };
}

/** The first bad file after untestable ones needs its last change, if only to be testable. */
function firstTestable({ state, facts }: HuntContext, outcome: HuntOutcome): Suspect | undefined {
  const { search: task } = state.focus;
  if (outcome.kind !== 'ambiguous' || !task) return undefined;
  const [commit = ''] = outcome.candidates;
  const hasFailed = facts.log.at({ commit }).some((run) => facts.isBad(run, 'own'));
  // Under the steady prior that probability is 1, which the runs alone do not support.
  const probability = state.isSteady && !facts.trustsAnswers ? 0 : outcome.probability;
  return hasFailed ? suspectAt(task, commit, probability) : undefined;
}

function checkSet(
  context: HuntContext,
  first: Suspect,
  numbers: readonly number[],
  expected?: CheckSetup['expected'],
): Strategy<CheckResult> {
  // With a flaky test neither answer is expected, so each takes the evidence of a surprise.
  return check(
    context,
    first,
    { commit: idOfChanges(numbers) },
    context.state.isSteady ? expected : undefined,
  );
}

/** Drops the members that the others do not need. Undefined if the set is not bad after all. */
function* prune(
  context: HuntContext,
  first: Suspect,
  found: readonly number[],
): Strategy<{ numbers: number[]; enablers: number[] } | undefined> {
  const all = context.facts.source.changes?.all ?? [];
  if ((yield* checkSet(context, first, found)) !== 'bad') return undefined;
  let numbers = found.toSorted((a, b) => a - b);
  const enablers: number[] = [];
  for (const member of found) {
    const rest = withoutChanges(numbers, [member]);
    if (rest.length === 0) break;
    // No proof checks that a member is needed, so one lucky pass must not keep it.
    const result = yield* checkSet(context, first, rest, 'bad');
    // If the bad file needs the rest to fail, this member only changes how the failure looks.
    const isSpare =
      result === 'bad' ||
      (result === 'other' &&
        (yield* checkSet(context, first, withoutChanges(all, rest))) === 'good');
    if (isSpare) numbers = rest;
    else if (result !== 'good') enablers.push(member);
  }
  // Some members may be needed only by each other.
  const core = withoutChanges(numbers, enablers);
  const isEnough =
    enablers.length > 1 && core.length > 0 && (yield* checkSet(context, first, core)) === 'bad';
  return isEnough ? { numbers: core, enablers: [] } : { numbers, enablers };
}

/** Searches the changes in this order. Undefined means that the searches have been misled. */
export function* findSmallestSet(
  context: HuntContext,
  order: readonly number[],
): Strategy<Suspect | HuntOutcome | undefined> {
  const needed: number[] = [];
  let first: Suspect | undefined;
  // A suspect holds on to its whole search, which for each member of a large set would be too much.
  const steps: Pick<Suspect, 'place' | 'probability'>[] = [];
  let detours = 0;
  for (let rest = order; rest.length > 0; ) {
    const mayDetour = detours < MOST_DETOURS[context.state.isSteady ? 'steady' : 'flaky'];
    // The last search passes nothing over, so an ambiguous answer has all its candidates.
    const outcome = mayDetour
      ? yield* findFirstBadPrefix(context, needed, rest)
      : yield* search(context, new Scope(rangeOfChanges(needed, rest)));
    if (needed.length > 0 && ENDS_ALIKE.includes(outcome.kind)) break;
    const step = outcome.kind === 'suspect' ? outcome : firstTestable(context, outcome);
    if (!step || (step !== outcome && !mayDetour)) return outcome;
    if (step !== outcome) detours++;
    // The first search has seen the most, so the checks go by its rates.
    first ??= yield* withKnownSides(context, step);
    steps.push({ place: step.place, probability: step.probability });
    const last = numbersOf(step.place).length - needed.length - 1;
    needed.push(...rest.slice(last, last + 1));
    rest = rest.slice(0, last);
    if ((yield* checkSet(context, first, needed)) === 'bad') break;
  }
  const set = first && (yield* prune(context, first, needed));
  if (!first || !set) {
    for (const { place } of steps) context.decide({ kind: 'refusal', suspect: place });
    return undefined;
  }
  const id = idOfChanges(set.numbers);
  const probability = Math.min(...steps.map((step) => step.probability));
  const parents = [{ commit: context.facts.ends.good }];
  return {
    ...first,
    id,
    tree: { commit: id },
    parents,
    probability,
    size: set.numbers.length,
    enablers: set.enablers,
  };
}
