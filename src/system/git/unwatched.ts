// Files that git has been told not to look at. No status, diff or stash shows an edit to one.
import { join } from 'node:path';
import { type GitOptions, git, splitNul } from './git.ts';
import { statIfThere } from './untracked.ts';

const MARKS = ['skip-worktree', 'assume-unchanged'] as const;

export interface UnwatchedFile {
  path: string;
  mark: (typeof MARKS)[number];
}

/** Leaves out those that are not on disk, as in a sparse checkout. */
export async function listUnwatched(where: GitOptions): Promise<UnwatchedFile[]> {
  // The tag is S for skip-worktree, and in lower case for assume-unchanged.
  return splitNul(await git(['ls-files', '-vz'], where))
    .filter((entry) => /^[a-zS]/.test(entry) && statIfThere(join(where.cwd, entry.slice(2))))
    .map((entry) => ({
      path: entry.slice(2),
      mark: entry.startsWith('S') ? 'skip-worktree' : 'assume-unchanged',
    }));
}

/** Takes the marks off, and returns the paths that had one. */
export async function watchAgain(where: GitOptions): Promise<string[]> {
  const paths = (await listUnwatched(where)).map(({ path }) => path);
  const input = paths.map((path) => `${path}\0`).join('');
  for (const mark of paths.length > 0 ? MARKS : []) {
    await git(['update-index', `--no-${mark}`, '-z', '--stdin'], { ...where, input });
  }
  return paths;
}
