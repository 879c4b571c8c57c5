/** A culprit needs a tested parent. The search takes any parent outside its range to be good. */
import type { HuntEvidence } from '../hunt-evidence.ts';
import type { HuntOutcome } from '../hunt-outcome.ts';
import type { Scope } from '../stages/search-stage.ts';
import type { Strategy } from '../stages/stage.ts';
import type { Progress, Suspect } from './find-suspect.ts';
import { check } from './prove.ts';
import { ancestryPath, commitOf, parentsOf } from './subranges.ts';

/**
 * The suspect's real parents. Where a merge stands for its branch, as it does with --first-parent
 * and on an ancestry path, that branch is left out.
 */
export function parentsToTest({ settings }: HuntEvidence, { commit, stage }: Suspect): string[] {
  const own = commitOf(stage.setup.range, commit);
  const parents = own ? parentsOf(own) : [];
  if (settings.firstParent) return parents.slice(0, 1);
  const inScope = parents.filter((parent) => stage.search.covers(parent));
  return stage.setup.isAncestryPath && inScope.length > 0 ? inScope : parents;
}

/**
 * Tests the suspect's parents where the search has not. Returns nothing if they are good, or else
 * the scope to search next, or the outcome if no search can help.
 */
export function* checkParents(
  progress: Progress,
  suspect: Suspect,
): Strategy<Scope | HuntOutcome | undefined> {
  const { evidence } = progress;
  const { commit, stage } = suspect;
  const { range, revert } = stage.setup;
  const own = commitOf(range, commit);
  if (own?.outsidePaths) return { kind: 'outside-paths' };
  if (own?.shallow) return { kind: 'shallow', suspect: commit };
  const parents = parentsToTest(evidence, suspect);
  // A root or an old branch is bad for reasons of its own, which say nothing about the bad end.
  const withoutOldBranches = { range: ancestryPath(range), revert, isAncestryPath: true };
  if (parents.length === 0) return withoutOldBranches;
  for (const parent of parents) {
    const tree = { commit: parent, revert };
    const inScope = stage.search.covers(parent);
    if (inScope && evidence.log.at(tree).length > 0) continue;
    const result = yield* check(progress, suspect, tree, 'good');
    if (result === 'good') continue;
    if (result === 'untestable') return { kind: 'untested-parent', suspect: commit, parent };
    if (inScope) return stage.setup;
    return evidence.settings.paths.length > 0
      ? { kind: 'outside-paths', before: commit }
      : withoutOldBranches;
  }
  return undefined;
}
