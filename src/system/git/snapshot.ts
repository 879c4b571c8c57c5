// Records the files of a checkout as a tree, by way of a copy of its index.
import { copyFileSync, existsSync, statSync, utimesSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { removeScratch, scratchDirectory } from '../../util/files.ts';
import { type GitOptions, git, splitNul, withSettings } from './git.ts';
import { NO_HOOKS } from './hooks.ts';

/** Lists the untracked files that git does not ignore. A repository among them is left out. */
export async function listNewFiles(where: GitOptions): Promise<string[]> {
  const listing = await git(['ls-files', '-z', '--others', '--exclude-standard'], where);
  return splitNul(listing).filter((path) => !path.endsWith('/'));
}

/** Returns the tree of the tracked files and the `added` ones, as they are on disk. */
export async function snapshotTree(added: readonly string[], where: GitOptions): Promise<string> {
  const index = resolve(where.cwd, await git(['rev-parse', '--git-path', 'index'], where));
  const scratch = scratchDirectory();
  try {
    const copy = join(scratch, 'index');
    if (existsSync(index)) {
      // Git reads again any file that is as new as the index, whose time must therefore stay.
      const { atime, mtimeMs } = statSync(index);
      copyFileSync(index, copy);
      utimesSync(copy, atime, Math.floor(mtimeMs / 1000));
    }
    const env = { ...(where.env ?? process.env), GIT_INDEX_FILE: copy };
    const settings = [...NO_HOOKS, ...withSettings('core.splitIndex=false', 'core.safecrlf=false')];
    const run = (args: string[], input?: string): Promise<string> =>
      git([...settings, ...args], { ...where, env, input });
    await run(['add', '--update']);
    await run(
      ['update-index', '--add', '-z', '--stdin'],
      added.map((path) => `${path}\0`).join(''),
    );
    return await run(['write-tree']);
  } finally {
    removeScratch(scratch);
  }
}
