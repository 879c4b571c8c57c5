// Chooses the culprit where several commits bring a failure, and no revert of one cures the bad end.
import type { CheckResult } from '../tasks/check.ts';
import type { Strategy } from '../tasks/task.ts';
import type { Cause, HuntContext, Question, SearchSpace, Suspect, Turn } from './question.ts';
import { check } from './search.ts';

const bringsOwnFailure = ({ found }: Cause): boolean => found.hides === undefined;
const idsOfCauses = (causes: readonly Cause[]): string[] => causes.map(({ suspect }) => suspect.id);

const isLaterMerge = ({ id, parents, search: { scope } }: Suspect, earlier: string): boolean =>
  parents.length > 1 && scope.graph.has(earlier) && scope.isInHistory(earlier, id);

/** The commits that have been seen to bring a failure before this question. */
export function earlierIn({ mended, removed }: Question): string[] {
  return [...mended, ...idsOfCauses(removed)];
}

/** Tests the bad end with all of these undone. A revert that applies only in part shows nothing. */
export function checkWithout(
  context: HuntContext,
  space: SearchSpace,
  causes: readonly Cause[],
): Strategy<CheckResult> {
  const tree = space.badEndWithout(causes.flatMap(({ undo }) => undo));
  const { suspect } = causes.at(-1) as Cause;
  return check(context, suspect, tree, context.state.isSteady ? 'good' : undefined, 'all');
}

/**
 * With all of `removed` undone, the bad end passes, or at least is rid of its own failure. It suffers
 * from those that cannot be left in place. Of these the smallest, or else the first, is blamed.
 */
export function* blameAmong(
  context: HuntContext,
  space: SearchSpace,
  question: Question,
  removed: readonly Cause[],
  rest: 'good' | 'other',
): Strategy<Turn> {
  let needed = removed;
  const shown: Cause[] = [];
  // Merges are put back first, as the revert of one may take out another cause with its branch.
  const isMerge = ({ suspect }: Cause): number => Number(suspect.parents.length > 1);
  for (const cause of removed.toSorted((a, b) => isMerge(b) - isMerge(a))) {
    const others = needed.filter((each) => each !== cause);
    const left = others.length > 0 ? yield* checkWithout(context, space, others) : 'bad';
    // The revert of a merge takes out a whole branch, and so perhaps the fix of this cause.
    const mayLackFix = others.some(({ suspect }) => isLaterMerge(suspect, cause.suspect.id));
    if (left === 'bad' && !mayLackFix) shown.push(cause);
    if (left === rest) needed = others;
  }
  const size = ({ suspect }: Cause): number => suspect.size ?? 1;
  const own = shown.filter(bringsOwnFailure).sort((a, b) => size(a) - size(b));
  const culprit = needed.some(bringsOwnFailure) ? own[0] : shown[0];
  if (!culprit) return { kind: 'several', candidates: idsOfCauses(needed) };
  const otherCauses = needed.flatMap((cause) =>
    cause === culprit || rest !== 'good'
      ? []
      : { id: cause.suspect.id, isOwnFailure: bringsOwnFailure(cause) },
  );
  const earlier = [
    ...question.mended,
    ...idsOfCauses(removed.filter((cause) => !needed.includes(cause))),
  ];
  const found = { ...culprit.found, otherCauses, earlier };
  return yield* space.followToBadEnd(question, { ...culprit, found }, rest === 'good');
}

/**
 * No revert has rid the bad end of its failure. A cause is blamed only if it is the one left: the bad
 * end has been seen to fail without those that merely hid its failure.
 */
export function* blameWithoutCure(
  space: SearchSpace,
  question: Question,
  latest?: Cause,
): Strategy<Turn> {
  const causes = [...question.removed.filter(bringsOwnFailure), ...(latest ? [latest] : [])];
  const [only] = causes;
  if (causes.length > 1) return { kind: 'several', candidates: idsOfCauses(causes) };
  if (!only) return { kind: 'masked', suspect: question.removed.at(-1)?.found.hides ?? '' };
  const found = {
    ...only.found,
    earlier: earlierIn(question).filter((id) => id !== only.suspect.id),
  };
  return yield* space.followToBadEnd(question, { ...only, found }, false);
}
