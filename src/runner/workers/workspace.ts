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

/** A worktree that is added at the first checkout and then kept, so builds stay incremental. */
export function privateWorktree(
  hunt: HuntSettings,
  env: NodeJS.ProcessEnv,
  lock: () => Promise<() => void>,
): Workspace {
  const repository = { cwd: hunt.repo, env };
  let top: string | undefined;
  // Git can fail on a worktree that another git process is still adding, so workers take turns.
  const add = async (commit: string): Promise<string> => {
    const release = await lock();
    const place = { parent: hunt.worktreeDir ?? tmpdir(), huntId: hunt.id, commit };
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

/**
 * The workspace of --in-place. The hunt calls `restoreCheckout` itself, as a worker may be lost.
 */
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
 * Checks that --in-place would lose no work, and returns where HEAD must go back to. If HEAD is
 * still detached at a commit of the `earlier` hunt, that hunt was killed before it could restore
 * the checkout. Its origin is then kept, its patch is undone, and other changes are stashed.
 */
export async function claimCheckout(
  repo: string,
  earlier: { hunt: HuntSettings; visited(commit: string): boolean } | undefined,
  warn: Warn,
): Promise<HeadPosition> {
  const where = { cwd: repo };
  const here = await currentPosition(where);
  const killedHunt = !here.branch && earlier?.visited(here.commit) ? earlier.hunt : undefined;
  const isDirty = async (): Promise<boolean> => (await modifiedFiles(where)).length > 0;
  if (killedHunt?.origin && killedHunt.patch && (await isDirty())) {
    await applyPatch(Buffer.from(killedHunt.patch, 'base64'), where, '--reverse');
  }
  if (killedHunt?.origin && (await isDirty())) {
    await stashChanges('left by a bisector hunt', where);
    warn('The changes that the last hunt left in the checkout are now in "git stash".');
  }
  const atRisk = await workAtRisk(where);
  if (atRisk.length === 0) return killedHunt?.origin ?? here;
  throw new UserError(`--in-place would discard ${briefList(atRisk)}. Commit or stash that first.`);
}
