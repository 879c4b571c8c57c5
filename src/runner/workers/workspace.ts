import { type HuntSettings, patchesOf } from '../../model/hunt-settings.ts';
import type { Checkout } from '../../model/result.ts';
import {
  applyPatch,
  carefulCheckout,
  currentPosition,
  type HeadPosition,
  stashChanges,
} from '../../system/git/checkout.ts';
import type { GitOptions } from '../../system/git/git.ts';
import { modifiedFiles, workAtRisk } from '../../system/git/status.ts';
import { updateActiveSubmodules } from '../../system/git/submodules.ts';
import { messageOf, UserError, type Warn } from '../../util/errors.ts';
import { briefList, shortId } from '../../util/format.ts';

/** What a job tests: a commit, perhaps with another reverted on top of it. */
export interface Tree {
  commit: string;
  revert?: string | undefined;
}

export interface LoadedTree {
  /** The working directory and the environment of the steps. */
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** No step runs if this has a `problem`. */
  visit: Omit<Checkout, 'seconds' | 'kept'>;
}

/** A place where a hunt's worker builds one tree at a time. It takes no room before `load`. */
export interface Workspace {
  /** With `clean`, nothing of an earlier build is left. */
  load(tree: Tree, options: { clean: boolean }): Promise<LoadedTree>;
  close(): Promise<void>;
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
 * the checkout. Its origin is then kept, its patches are undone, and other changes are stashed.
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
  for (const patch of killedHunt?.origin ? patchesOf(killedHunt).reverse() : []) {
    if (await isDirty()) await applyPatch(patch, where, '--reverse');
  }
  if (killedHunt?.origin && (await isDirty())) {
    await stashChanges('left by a bisector hunt', where);
    warn('The changes that the last hunt left in the checkout are now in "git stash".');
  }
  const atRisk = await workAtRisk(where);
  if (atRisk.length === 0) return killedHunt?.origin ?? here;
  throw new UserError(`--in-place would discard ${briefList(atRisk)}. Commit or stash that first.`);
}
