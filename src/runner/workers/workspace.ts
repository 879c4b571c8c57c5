import { tmpdir } from 'node:os';
import type { HuntSettings } from '../../model/hunt-settings.ts';
import {
  applyPatch,
  carefulCheckout,
  currentPosition,
  forceCheckout,
  type HeadPosition,
  stashChanges,
} from '../../system/git/checkout.ts';
import type { GitOptions } from '../../system/git/git.ts';
import { modifiedFiles, workAtRisk } from '../../system/git/status.ts';
import { updateActiveSubmodules, updateSubmodules } from '../../system/git/submodules.ts';
import { addWorktree, removeWorktree } from '../../system/git/worktree.ts';
import { messageOf, UserError, type Warn } from '../../util/errors.ts';
import { briefList, shortId } from '../../util/format.ts';

/** Where a hunt's worker checks commits out. */
export interface Workspace {
  /** Resolves with the top of the checkout. */
  checkOut(commit: string): Promise<string>;
  updateSubmodules(top: string): Promise<void>;
  close(): Promise<void>;
}

/** Made at the first visit, and kept until the end so that builds stay incremental. */
export function privateWorktree(
  hunt: HuntSettings,
  env: NodeJS.ProcessEnv,
  lock: () => Promise<() => void>,
): Workspace {
  const repository = { cwd: hunt.repo, env };
  let top: string | undefined;
  // Git trips over a worktree that another git is still adding.
  const add = async (commit: string): Promise<string> => {
    const release = await lock();
    const place = { parent: hunt.worktreeDir ?? tmpdir(), owner: hunt.id, commit };
    return addWorktree(repository, place).finally(release);
  };
  return {
    async checkOut(commit) {
      top ??= await add(commit);
      await forceCheckout(commit, { cwd: top, env });
      return top;
    },
    updateSubmodules: (cwd) => updateSubmodules({ cwd, env }, hunt.repo),
    async close() {
      if (top) await removeWorktree(repository, top);
    },
  };
}

/** The hunt itself restores it, as a worker may be lost: see `restoreCheckout`. */
export function usersCheckout({ repo }: HuntSettings): Workspace {
  return {
    async checkOut(commit) {
      await carefulCheckout({ commit }, { cwd: repo });
      return repo;
    },
    updateSubmodules: (cwd) => updateActiveSubmodules({ cwd }),
    async close() {},
  };
}

export async function restoreCheckout(origin: HeadPosition, where: GitOptions): Promise<void> {
  try {
    await carefulCheckout(origin, where);
    await updateActiveSubmodules(where);
  } catch (error) {
    const name = origin.branch ?? shortId(origin.commit);
    throw new UserError(`The checkout could not go back to ${name}: ${messageOf(error)}`);
  }
}

/**
 * Where --in-place must put the checkout back. While HEAD is still on a commit of the `earlier`
 * hunt, that one could not do so: its origin stands, and its patch and changes may be in place.
 */
export async function claimCheckout(
  repo: string,
  earlier: { hunt: HuntSettings; visited(commit: string): boolean } | undefined,
  warn: Warn,
): Promise<HeadPosition> {
  const where = { cwd: repo };
  const here = await currentPosition(where);
  const left = !here.branch && earlier?.visited(here.commit) ? earlier.hunt : undefined;
  const isDirty = async (): Promise<boolean> => (await modifiedFiles(where)).length > 0;
  if (left?.origin && left.patch && (await isDirty())) {
    await applyPatch(Buffer.from(left.patch, 'base64'), where, '--reverse');
  }
  if (left?.origin && (await isDirty())) {
    await stashChanges('left by a bisector hunt', where);
    warn('The changes that the last hunt left in the checkout are now in "git stash".');
  }
  const atRisk = await workAtRisk(where);
  if (atRisk.length === 0) return left?.origin ?? here;
  throw new UserError(`--in-place would discard ${briefList(atRisk)}. Commit or stash that first.`);
}
