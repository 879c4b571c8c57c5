/** Parts of a range, for a search that goes on after its first suspect. */
import { idsOfPrefixes } from '../model/file-changes.ts';
import type { CommitRange, RangeCommit } from '../model/hunt-settings.ts';

export function realParentsOf({ parents, realParents }: RangeCommit): string[] {
  return realParents ?? parents;
}

export function commitOf({ commits }: CommitRange, id: string): RangeCommit | undefined {
  return commits.find((commit) => commit.id === id);
}

/** The commits that descend from `id`, children first. The bad end descends from all. */
export function descendantsOf({ commits }: CommitRange, id: string): RangeCommit[] {
  const found = new Set([id]);
  for (const commit of commits.toReversed()) {
    if (commit.parents.some((parent) => found.has(parent))) found.add(commit.id);
  }
  return commits.filter(
    (commit, index) => commit.id !== id && (index === 0 || found.has(commit.id)),
  );
}

/** The commit and its ancestors. */
function historyOfCommit({ commits }: CommitRange, id: string): Set<string> {
  const ancestors = new Set([id]);
  for (const commit of commits) {
    if (ancestors.has(commit.id)) for (const parent of commit.parents) ancestors.add(parent);
  }
  return ancestors;
}

/** good..id, with `id` as the bad end. */
export function rangeUpTo(range: CommitRange, id: string): CommitRange {
  const ancestors = historyOfCommit(range, id);
  return { good: range.good, commits: range.commits.filter((commit) => ancestors.has(commit.id)) };
}

/** id..bad, with `id` as the good end. */
export function rangeAfter(range: CommitRange, id: string): CommitRange {
  const ancestors = historyOfCommit(range, id);
  const commits = range.commits.filter((commit) => !ancestors.has(commit.id));
  return { good: { id, subject: commitOf(range, id)?.subject ?? '' }, commits };
}

/** Leaves out the branches that forked before the good end. Their merges stand for them. */
export function ancestryPath(range: CommitRange): CommitRange {
  return { ...range, commits: descendantsOf(range, range.good.id) };
}

/** A range in which only the two ends can be compared. */
export function endsOnly({ good, commits }: CommitRange): CommitRange {
  return { good, commits: commits.slice(0, 1).map((bad) => ({ ...bad, parents: [good.id] })) };
}

/** The files from the `fixed` changes alone to those with all of `added`, one change at a time. */
export function rangeOfChanges(fixed: readonly number[], added: readonly number[]): CommitRange {
  const ids = idsOfPrefixes(fixed, added);
  const [good = '', ...later] = ids;
  const commits = later.map((id, index) => ({ id, subject: '', parents: [ids[index] ?? good] }));
  return { good: { id: good, subject: '' }, commits: commits.reverse() };
}
