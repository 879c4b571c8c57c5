// Undoes a commit in a tree as far as that applies, and finds out what stands in the way.
import type { Conflict } from '../../model/result.ts';
import { type GitOptions, git, splitNul, tryGit } from './git.ts';
import { editTree, PLAIN_INDEX } from './scratch-index.ts';

/** Each file costs a walk through its history, which is too slow for a sweeping change. */
const MOST_FILES_FOLLOWED = 20;
/** A longer list would bloat the report, and a hunt could not test all of it anyway. */
const MOST_LATER_COMMITS = 64;

export interface RevertRequest {
  /** The tree to change, and the commit that it comes from. */
  tree: string;
  commit: string;
  revert: string;
}

/** The tree that `revert` is undone to. Undefined if a shallow clone hides its parent. */
async function treeBefore(revert: string, where: GitOptions): Promise<string | undefined> {
  const parent = await tryGit(['rev-parse', '--quiet', '--verify', `${revert}^`], where);
  if (parent !== undefined) return parent;
  const [header = ''] = (await git(['cat-file', 'commit', revert], where)).split('\n\n');
  return /^parent /m.test(header) ? undefined : git(['mktree'], { ...where, input: '' });
}

/**
 * Unlike `git revert`, this merge needs no identity, and writes no rerere record. Paths
 * that stay in conflict are left as the tree has them, and returned. Undefined means no result.
 */
export function mergeTrees(
  { tree, commit, base }: Record<'tree' | 'commit' | 'base', string>,
  target: string,
  options: readonly string[],
  repository: GitOptions,
): Promise<{ tree: string; result: string[] | undefined }> {
  return editTree({ commit, tree }, repository, async (where) => {
    // The work tree is empty, and a new git does not look for attributes such as merge=union in the index.
    const env = { ...where.env, GIT_ATTR_SOURCE: commit };
    const command = [...PLAIN_INDEX, 'merge-recursive', ...options, base, '--', tree, target];
    if ((await tryGit(command, { ...where, env })) !== undefined) return [];
    const entries = splitNul(await git([...PLAIN_INDEX, 'ls-files', '--unmerged', '-z'], where));
    const paths = [...new Set(entries.map((entry) => entry.slice(entry.indexOf('\t') + 1)))];
    const reset = ['reset', '--quiet', tree, '--pathspec-from-file=-', '--pathspec-file-nul'];
    const input = paths.map((path) => `:(literal)${path}\0`).join('');
    if (paths.length > 0) await git([...PLAIN_INDEX, ...reset], { ...where, input });
    else await git([...PLAIN_INDEX, 'read-tree', tree], where);
    return paths.length > 0 ? paths : undefined;
  });
}

/** The commits after `revert` that touch the lines of `path` which `forced` has changed. */
async function laterCommits(
  { tree, commit, revert }: RevertRequest,
  forced: string,
  path: string,
  where: GitOptions,
): Promise<string[] | undefined> {
  const pathspec = ['--', `:(top,literal)${path}`];
  const diff = await git(['diff-tree', '-p', '-U0', tree, forced, ...pathspec], where);
  // A change to the line above or below conflicts too.
  const ranges = [...diff.matchAll(/^@@ -(\d+)(?:,(\d+))? /gm)].map(([, start, count = 1]) => {
    const first = Number(start) + Number(Number(count) === 0);
    return `-L${Math.max(1, first - 1)},${first + Number(count)}:${path}`;
  });
  const since = `${revert}..${commit}`;
  const log = ['log', '--no-patch', '--no-show-signature', '--format=%H', ...ranges, since];
  const byLine = ranges.length > 0 ? await tryGit(log, where) : undefined;
  const listing = byLine || (await git(['rev-list', since, ...pathspec], where));
  const commits = listing.match(/^[0-9a-f]{40,}$/gm) ?? [];
  return commits.length > 0 && commits.length <= MOST_LATER_COMMITS ? commits : undefined;
}

/**
 * Undoes what applies, and keeps the tree's own version of what conflicts. `conflicts` is absent
 * if all applies, and empty if git could not say what is in the way.
 */
export async function revertCommit(
  request: RevertRequest,
  { findsLaterCommits }: { findsLaterCommits: boolean },
  repository: GitOptions,
): Promise<{ tree: string; conflicts?: Conflict[] }> {
  const target = await treeBefore(request.revert, repository);
  const sides = { ...request, base: request.revert };
  const whole = target === undefined ? undefined : await mergeTrees(sides, target, [], repository);
  if (target === undefined || !whole?.result) return { tree: request.tree, conflicts: [] };
  const paths = whole.result;
  if (paths.length === 0) return { tree: whole.tree };
  const { tree } = await mergeTrees(sides, target, ['--ours'], repository);
  const conflicts: Conflict[] = paths.map((path) => ({ path }));
  if (findsLaterCommits && paths.length <= MOST_FILES_FOLLOWED) {
    const forced = await mergeTrees(sides, target, ['--theirs'], repository);
    for (const conflict of conflicts) {
      conflict.commits = await laterCommits(request, forced.tree, conflict.path, repository);
    }
  }
  return { tree, conflicts };
}
