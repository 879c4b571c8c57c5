// A checkout in its parts, as a hunt must know which files change, and tests trees of no commit.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type GitOptions, git, splitNul, tryGit, withSettings } from './git.ts';
import { NO_HOOKS } from './hooks.ts';

/** What a switch to another tree would do to one path. */
export interface PathChange {
  path: string;
  action: 'add' | 'remove' | 'rewrite';
  /** The path is a submodule before the switch, or after it. */
  wasSubmodule: boolean;
  isSubmodule: boolean;
}

/** Where HEAD is: on a branch, or detached. */
export interface HeadPosition {
  commit: string;
  /** As `main`, not `refs/heads/main`. */
  branch?: string;
}

export async function currentPosition(where: GitOptions): Promise<HeadPosition> {
  const ref = await tryGit(['symbolic-ref', '--quiet', 'HEAD'], where);
  const commit = await git(['rev-parse', '--verify', 'HEAD'], where);
  return { commit, branch: ref?.replace(/^refs\/heads\//, '') };
}

const SUBMODULE_MODE = '160000';

/** Lists the tracked paths that a switch to `tree` would write or delete. */
export async function pendingChanges(tree: string, where: GitOptions): Promise<PathChange[]> {
  const flags = ['--raw', '-z', '--no-renames', '--ignore-submodules=dirty'];
  const listing = await git(['diff-index', ...flags, tree, '--'], where);
  const entries = listing.matchAll(/:(\d+) (\d+) \w+ \w+ (\w+)\0([^\0]*)\0/g);
  // The diff leads from the tree to the work tree, so it reads backwards.
  return [...entries].map(([, after, before, status, path = '']) => ({
    path,
    action: status === 'D' ? 'add' : status === 'A' ? 'remove' : 'rewrite',
    wasSubmodule: before === SUBMODULE_MODE,
    isSubmodule: after === SUBMODULE_MODE,
  }));
}

async function readTree(args: readonly string[], where: GitOptions): Promise<void> {
  // Git and git-lfs are made to show progress, which tells a slow checkout from a stalled one.
  const env = { ...(where.env ?? process.env), GIT_LFS_FORCE_PROGRESS: '1' };
  await git(['read-tree', '-u', '-v', '--no-recurse-submodules', ...args], { ...where, env });
}

/** Makes the index and the files match `tree`. It overwrites whatever is in the way. */
export function overwriteWith(tree: string, where: GitOptions): Promise<void> {
  return readTree(['--reset', tree], where);
}

/** Moves the index and the files between two trees. It fails rather than overwrite an edit. */
export function switchTree(from: string, to: string, where: GitOptions): Promise<void> {
  return readTree(['-m', from, to], where);
}

/** Points HEAD at the branch if one is given, or else at the commit. No branch moves. */
export async function moveHead({ commit, branch }: HeadPosition, where: GitOptions): Promise<void> {
  const note = ['-m', `bisector: moving to ${branch ?? commit}`];
  const command =
    branch === undefined
      ? ['update-ref', '--no-deref', ...note, 'HEAD', commit]
      : ['symbolic-ref', ...note, 'HEAD', `refs/heads/${branch}`];
  await git([...NO_HOOKS, ...command], where);
}

/** Returns HEAD's commit. It is asked after every run, so a detached HEAD is read without git. */
export async function headCommit(gitDir: string, where: GitOptions): Promise<string | undefined> {
  try {
    const content = readFileSync(join(gitDir, 'HEAD'), 'latin1').trim();
    if (/^[0-9a-f]+$/.test(content)) return content;
  } catch {
    // Git is asked instead.
  }
  return tryGit(['rev-parse', '--quiet', '--verify', 'HEAD'], where);
}

export function gitDirOf(where: GitOptions): Promise<string> {
  return git(['rev-parse', '--absolute-git-dir'], where);
}

/** Records the files' new times in the index, or the next switch would rewrite them. */
export async function refreshIndex(where: GitOptions): Promise<void> {
  await tryGit(['update-index', '-q', '--ignore-submodules', '--refresh'], where);
}

/** Lists the files that differ from every one of the trees. Submodules are left out. */
export async function filesChangedFrom(
  trees: readonly string[],
  side: 'staged' | 'on disk',
  where: GitOptions,
): Promise<string[]> {
  const flags = ['--name-only', '-z', '--no-renames', '--ignore-submodules=all'];
  if (side === 'staged') flags.push('--cached');
  const diff = [...withSettings('diff.autoRefreshIndex=true'), 'diff', ...flags];
  let common: string[] | undefined;
  for (const tree of trees) {
    const changed = new Set(splitNul(await git([...diff, tree, '--'], where)));
    common = (common ?? [...changed]).filter((path) => changed.has(path));
  }
  return common ?? [];
}
