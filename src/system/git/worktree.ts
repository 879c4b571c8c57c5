import { mkdirSync, mkdtempSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { removeScratch, withFileError } from '../../util/files.ts';
import { type GitOptions, git, tryGit } from './git.ts';

/** Git sets these for hooks and aliases. They would point a command at the user's checkout. */
const LOCATING_VARIABLES = [
  'GIT_DIR',
  'GIT_WORK_TREE',
  'GIT_INDEX_FILE',
  'GIT_COMMON_DIR',
  'GIT_PREFIX',
];

export function withoutGitLocation(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(
    Object.entries(env).filter(([name]) => !LOCATING_VARIABLES.includes(name)),
  );
}

const folderPrefix = (huntId: string): string => `bisector-hunt-${huntId}-`;

export const isHuntFolder = (path: string): boolean =>
  /^bisector-hunt-[0-9a-f]+-/.test(basename(path));

/** Adds an empty worktree with a detached HEAD, in a private folder named after the hunt's id. */
export async function addWorktree(
  repository: GitOptions,
  { parent, huntId, commit }: { parent: string; huntId: string; commit: string },
): Promise<string> {
  const privateFolder = withFileError('create a worktree in', parent, () => {
    mkdirSync(parent, { recursive: true });
    return mkdtempSync(join(resolve(parent), folderPrefix(huntId)));
  });
  const path = join(privateFolder, basename(repository.cwd) || 'worktree');
  try {
    await git(
      ['worktree', 'add', '--quiet', '--detach', '--no-checkout', path, commit],
      repository,
    );
  } catch (error) {
    removeScratch(privateFolder);
    throw error;
  }
  return path;
}

export async function removeWorktree(repository: GitOptions, path: string): Promise<void> {
  // Once the folder is gone, git can remove the worktree, whatever state a step left it in.
  removeScratch(dirname(path));
  await tryGit(['worktree', 'remove', '--force', '--force', path], repository);
}

/** Removes every worktree of a hunt, such as those left behind when it was killed. */
export async function removeWorktreesOf(repository: GitOptions, huntId: string): Promise<void> {
  const listing = (await tryGit(['worktree', 'list', '--porcelain'], repository)) ?? '';
  for (const [, path = ''] of listing.matchAll(/^worktree (.*)$/gm)) {
    if (basename(dirname(path)).startsWith(folderPrefix(huntId)))
      await removeWorktree(repository, path);
  }
}
