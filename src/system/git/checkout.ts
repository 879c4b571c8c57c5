import { type GitOptions, git, tryGit } from './git.ts';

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

const CHECKOUT = ['checkout', '--quiet', '--no-recurse-submodules'];

/** Overwrites whatever is in the way. Use it only in a hunt's own worktree. */
export async function forceCheckout(commit: string, where: GitOptions): Promise<void> {
  await git([...CHECKOUT, '--force', '--detach', commit, '--'], where);
}

/** Deletes every untracked and ignored file, in submodules too. */
export async function removeUntracked(where: GitOptions): Promise<void> {
  await git(['clean', '-ffdxq'], where);
  await git(['submodule', '--quiet', 'foreach', '--recursive', 'git clean -ffdxq'], where);
}

/** Drops changes to tracked files, but fails rather than overwrite an untracked file. */
export async function carefulCheckout(
  { commit, branch }: HeadPosition,
  where: GitOptions,
): Promise<void> {
  await git(['reset', '--quiet', '--hard', '--no-recurse-submodules'], where);
  const target = branch === undefined ? ['--detach', commit] : [branch];
  await git([...CHECKOUT, '--no-overwrite-ignore', ...target, '--'], where);
}

/** Returns whether the patch applied. It is staged too, so the next checkout undoes all of it. */
export async function applyPatch(
  patch: Buffer,
  where: GitOptions,
  ...flags: string[]
): Promise<boolean> {
  const args = ['apply', '--index', '--whitespace=nowarn', ...flags];
  return (await tryGit(args, { ...where, input: patch })) !== undefined;
}

export async function stashChanges(message: string, where: GitOptions): Promise<void> {
  await git(['stash', 'push', '--quiet', '--message', message], where);
}
