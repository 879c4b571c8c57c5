import { mkdtempSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { removeScratch, withFileError } from '../../util/files.ts';
import { type GitOptions, git, tryGit } from './git.ts';

/** Git sets these for hooks and aliases, and they would lead a command back to the user's checkout. */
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

const holderPrefix = (owner: string): string => `bisector-hunt-${owner}-`;

/** An empty worktree with a detached HEAD, in a private folder that is named after its owner. */
export async function addWorktree(
  repository: GitOptions,
  { parent, owner, commit }: { parent: string; owner: string; commit: string },
): Promise<string> {
  const holder = withFileError('create a worktree in', parent, () =>
    mkdtempSync(join(resolve(parent), holderPrefix(owner))),
  );
  const path = join(holder, basename(repository.cwd) || 'worktree');
  try {
    await git(
      ['worktree', 'add', '--quiet', '--detach', '--no-checkout', path, commit],
      repository,
    );
  } catch (error) {
    removeScratch(holder);
    throw error;
  }
  return path;
}

export async function removeWorktree(repository: GitOptions, path: string): Promise<void> {
  // With its folder gone, git forgets a worktree whatever state a step left it in.
  removeScratch(dirname(path));
  await tryGit(['worktree', 'remove', '--force', '--force', path], repository);
}

/** Removes what an owner has left, as it does when it is killed. */
export async function removeWorktreesOf(repository: GitOptions, owner: string): Promise<void> {
  const listing = (await tryGit(['worktree', 'list', '--porcelain'], repository)) ?? '';
  for (const [, path = ''] of listing.matchAll(/^worktree (.*)$/gm)) {
    if (basename(dirname(path)).startsWith(holderPrefix(owner)))
      await removeWorktree(repository, path);
  }
}
