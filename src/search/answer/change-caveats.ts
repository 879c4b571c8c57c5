/** The warnings of a hunt of two files. */
import { type FileChanges, numbersOf } from '../../model/file-changes.ts';
import { endNounsOf, type HuntSource } from '../../model/hunt-source.ts';
import { allSteps } from '../../model/plan.ts';
import { hasTrait } from '../../steps/traits.ts';
import { briefList } from '../../util/format.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import { broughtBy, neverInEffect, rewriteOf } from '../facts/rewrites.ts';
import type { Found } from '../hunt-outcome.ts';

export const listChanges = (changes: FileChanges | undefined, numbers: readonly number[]): string =>
  briefList(numbers.map((number) => changes?.nameOf(number) ?? ''));

const NOT_SMALLEST =
  'this may not be the smallest part that fails, as too many sets of changes were tried or could not be tested';

function aboutNoCure(source: HuntSource, { revert }: Found): string[] {
  const { good, bad } = endNounsOf(source);
  const reasons: Partial<Record<NonNullable<Found['revert']>, string>> = {
    'no-cure': `there is another cause: ${bad} is still bad without the culprit`,
    'put-back': `the build puts the culprit back into ${bad} that lacks it, as it does when another option selects it`,
    'other-failure': `${bad} fails in another way without the culprit`,
    untestable: `${bad} could not be tested without the culprit`,
  };
  const reason = revert && reasons[revert];
  return reason ? [`${reason}, so the proof compares it with ${good}`] : [];
}

/** Kconfig overrides options without a word, so a build whose config was never seen may have. */
function aboutUnseenConfig({ source, plan, stats }: HuntFacts): string[] {
  const builds = allSteps(plan.steps).some((step) => hasTrait(step, 'builds'));
  const wasSeen = [...stats.trees.values()].some(({ rewrite }) => rewrite);
  if (source.changes?.pair.format !== 'kconfig' || !builds || wasSeen || stats.runs === 0)
    return [];
  return [
    'the hunt did not find the config that the build made, so it cannot tell whether each option was in effect. End the build with cp PATH/.config "$BISECT_FILE"',
  ];
}

export function caveatsOfChanges(facts: HuntFacts, found: Found | undefined): string[] {
  const { changes } = facts.source;
  if (!changes || !found) return aboutUnseenConfig(facts);
  const about = (numbers: readonly number[], say: (list: string) => string): string[] =>
    numbers.length > 0 ? [say(listChanges(changes, numbers))] : [];
  return [
    ...(found.mayNotBeSmallest ? [NOT_SMALLEST] : []),
    ...aboutNoCure(facts.source, found),
    ...about(
      found.otherCauses?.flatMap(({ id }) => numbersOf(id)) ?? [],
      (list) => `${endNounsOf(facts.source).good} also turns bad with ${list}`,
    ),
    ...about(
      found.enablers ?? [],
      (list) =>
        `the rest of the culprit cannot be tested, or fails in another way, without ${list}, which may be needed only for that`,
    ),
    ...about(
      broughtBy(facts, found.culprit),
      (list) =>
        `the build also brings in ${list} with the culprit, which may be the real cause, or a part of it`,
    ),
    ...about(
      rewriteOf(facts, found.culprit).undone,
      (list) =>
        `the build gives ${list} another value in the good file, such as m for y, and that is bad too`,
    ),
    ...about(
      neverInEffect(facts),
      (list) => `the build overrides ${list}, which is therefore neither blamed nor cleared`,
    ),
    ...aboutUnseenConfig(facts),
  ];
}
