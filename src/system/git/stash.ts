import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { removeScratch, scratchDirectory } from '../../util/files.ts';
import { type GitOptions, git, tryGit, withSettings } from './git.ts';
import { NO_HOOKS } from './hooks.ts';

const IDENTITY = {
  GIT_AUTHOR_NAME: 'bisector',
  GIT_AUTHOR_EMAIL: 'bisector@localhost',
  GIT_COMMITTER_NAME: 'bisector',
  GIT_COMMITTER_EMAIL: 'bisector@localhost',
};

/** The tracked files as they are staged, and as they are on disk. Both are ids of trees. */
export interface Snapshot {
  staged: string;
  files: string;
}

export async function takeSnapshot(gitDir: string, where: GitOptions): Promise<Snapshot> {
  const scratch = scratchDirectory();
  try {
    const index = join(scratch, 'index');
    copyFileSync(join(gitDir, 'index'), index);
    const copy = { ...where, env: { ...(where.env ?? process.env), GIT_INDEX_FILE: index } };
    // An index with conflicts has no tree.
    const staged = await tryGit([...NO_HOOKS, 'write-tree'], copy);
    // The copy is newer than the files, so git would trust the times of one that was just saved.
    const changed = await git(['ls-files', '-z', '--modified'], where);
    const update = ['update-index', '--add', '--remove', '--replace', '-z', '--stdin'];
    const settings = [...NO_HOOKS, ...withSettings('core.safecrlf=false')];
    await git([...settings, ...update], { ...copy, input: changed });
    const files = await git([...NO_HOOKS, 'write-tree'], copy);
    return { staged: staged ?? files, files };
  } finally {
    removeScratch(scratch);
  }
}

interface StashBase {
  commit: string;
  /** The tree that the changes were made to, if it is not the commit's own. */
  tree: string | undefined;
  /** A commit that the stash must keep from being lost. */
  keeps: string | undefined;
}

/**
 * Adds an entry to the stash, and returns its id. Unlike `git stash push`, this touches no file,
 * works amid a conflict, and leaves a hunt's own revert and patch out of the changes.
 */
export async function storeStash(
  { staged, files }: Snapshot,
  base: StashBase,
  message: string,
  repository: GitOptions,
): Promise<string> {
  const where = { ...repository, env: { ...(repository.env ?? process.env), ...IDENTITY } };
  const commit = (tree: string, ...parents: string[]): Promise<string> => {
    const flags = parents.flatMap((parent) => ['-p', parent]);
    return git(['commit-tree', '--no-gpg-sign', '-m', message, ...flags, tree], where);
  };
  const parent = base.tree === undefined ? base.commit : await commit(base.tree, base.commit);
  const stash = await commit(files, parent, await commit(staged, base.keeps ?? parent));
  await git([...NO_HOOKS, 'stash', 'store', '--quiet', '--message', message, stash], where);
  return stash;
}
