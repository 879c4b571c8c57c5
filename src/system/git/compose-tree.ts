import { mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { CheckoutResult } from '../../model/result.ts';
import { removeScratch, scratchDirectory } from '../../util/files.ts';
import { type GitOptions, git, tryGit, withSettings } from './git.ts';
import { NO_HOOKS } from './hooks.ts';

/** A commit, with another commit reverted on top of it and then each patch that fits. */
export interface TreeRecipe {
  commit: string;
  revert?: string | undefined;
  patches: readonly Buffer[];
}

export interface ComposedTree
  extends Pick<CheckoutResult, 'reverted' | 'patched' | 'unfitPatches'> {
  /** The id of the tree object. Undefined if it is the commit's own. */
  tree?: string;
}

/** These features would write to the repository, or expect a real work tree. */
const PLAIN_INDEX = [
  ...NO_HOOKS,
  ...withSettings(
    'core.fsmonitor=false',
    'core.splitIndex=false',
    'core.sparseCheckout=false',
    'index.sparse=false',
    'submodule.recurse=false',
  ),
];

const indexTree = (where: GitOptions): Promise<string> =>
  git([...PLAIN_INDEX, 'write-tree'], where);

/** Unlike `git revert`, this merge needs no identity, and writes no rerere record. */
async function revertInIndex(
  commit: string,
  revert: string,
  where: GitOptions,
): Promise<CheckoutResult['reverted']> {
  const before = await indexTree(where);
  const parent = await tryGit(['rev-parse', '--quiet', '--verify', `${revert}^`], where);
  if (parent === undefined) {
    // A shallow clone hides the parents of its oldest commits. What they changed is then unknown.
    const [header = ''] = (await git(['cat-file', 'commit', revert], where)).split('\n\n');
    if (/^parent /m.test(header)) return 'conflict';
  }
  const target = parent ?? (await git(['mktree'], { ...where, input: '' }));
  const merge = [...PLAIN_INDEX, 'merge-recursive', revert, '--', commit, target];
  // The work tree is empty, and a new git does not look for attributes such as merge=union in the index.
  const env = { ...where.env, GIT_ATTR_SOURCE: commit };
  if ((await tryGit(merge, { ...where, env })) !== undefined) {
    return (await indexTree(where)) === before ? 'empty' : 'applied';
  }
  await git([...PLAIN_INDEX, 'read-tree', commit], where);
  return 'conflict';
}

async function patchIndex(
  patches: readonly Buffer[],
  where: GitOptions,
): Promise<Pick<CheckoutResult, 'patched' | 'unfitPatches'>> {
  if (patches.length === 0) return {};
  const apply = [...PLAIN_INDEX, 'apply', '--cached', '--whitespace=nowarn'];
  const unfit: number[] = [];
  for (const [index, input] of patches.entries()) {
    if ((await tryGit(apply, { ...where, input })) === undefined) unfit.push(index + 1);
  }
  const patched = unfit.length < patches.length;
  return patched && unfit.length > 0 ? { patched, unfitPatches: unfit } : { patched };
}

/**
 * Makes a git folder that shares the repository's objects and config, as a worktree's does. A new
 * git writes the ref AUTO_MERGE in any merge, and must not replace the user's.
 */
async function linkGitDir(path: string, head: string, repository: GitOptions): Promise<string> {
  const common = await git(['rev-parse', '--git-common-dir'], repository);
  mkdirSync(join(path, 'reftable'), { recursive: true });
  writeFileSync(join(path, 'commondir'), `${resolve(repository.cwd, common)}\n`);
  writeFileSync(join(path, 'HEAD'), `${head}\n`);
  return path;
}

/** Builds the tree in a scratch index, so that a revert or patch that fails touches no checkout. */
export async function composeTree(
  { commit, revert, patches }: TreeRecipe,
  repository: GitOptions,
): Promise<ComposedTree> {
  if (revert === undefined && patches.length === 0) return {};
  const scratch = scratchDirectory();
  try {
    const cwd = join(scratch, 'tree');
    mkdirSync(cwd);
    const gitDir = await linkGitDir(join(scratch, 'git'), commit, repository);
    const location = { GIT_DIR: gitDir, GIT_WORK_TREE: cwd, GIT_INDEX_FILE: `${cwd}.index` };
    const where = { ...repository, cwd, env: { ...(repository.env ?? process.env), ...location } };
    await git([...PLAIN_INDEX, 'read-tree', commit], where);
    const reverted = revert === undefined ? undefined : await revertInIndex(commit, revert, where);
    const fit = await patchIndex(patches, where);
    const changed = reverted === 'applied' || fit.patched;
    return { reverted, ...fit, tree: changed ? await indexTree(where) : undefined };
  } finally {
    removeScratch(scratch);
  }
}
