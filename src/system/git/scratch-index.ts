// An index and an empty work tree of our own, in which trees are made without touching a checkout.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { removeScratch, scratchDirectory } from '../../util/files.ts';
import { type GitOptions, git, withSettings } from './git.ts';
import { NO_HOOKS } from './hooks.ts';

/** These features would write to the repository, or expect a real work tree. */
export const PLAIN_INDEX = [
  ...NO_HOOKS,
  ...withSettings(
    'core.fsmonitor=false',
    'core.splitIndex=false',
    'core.sparseCheckout=false',
    'index.sparse=false',
    'submodule.recurse=false',
  ),
];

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

/** Lets `edit` change an index that holds a tree, which comes from `commit`. Returns its result, and the tree that it left. */
export async function editTree<Result>(
  { commit, tree = commit }: { commit: string; tree?: string | undefined },
  repository: GitOptions,
  edit: (where: GitOptions) => Promise<Result>,
): Promise<{ tree: string; result: Result }> {
  const scratch = scratchDirectory();
  try {
    const cwd = join(scratch, 'tree');
    mkdirSync(cwd);
    const gitDir = await linkGitDir(join(scratch, 'git'), commit, repository);
    const location = { GIT_DIR: gitDir, GIT_WORK_TREE: cwd, GIT_INDEX_FILE: `${cwd}.index` };
    const where = { ...repository, cwd, env: { ...(repository.env ?? process.env), ...location } };
    await git([...PLAIN_INDEX, 'read-tree', tree], where);
    const result = await edit(where);
    return { tree: await git([...PLAIN_INDEX, 'write-tree'], where), result };
  } finally {
    removeScratch(scratch);
  }
}
