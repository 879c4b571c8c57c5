import { tmpdir } from 'node:os';
import {
  applyPatch,
  carefulCheckout,
  currentPosition,
  forceCheckout,
  type Position,
} from '../git/checkout.ts';
import type { GitOptions } from '../git/git.ts';
import { modifiedFiles } from '../git/status.ts';
import { updateActiveSubmodules, updateSubmodules } from '../git/submodules.ts';
import { addWorktree, removeWorktree } from '../git/worktree.ts';
import { UserError } from '../util/errors.ts';
import { briefList } from '../util/format.ts';
import type { HuntSettings } from './settings.ts';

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

export async function restoreCheckout(origin: Position, where: GitOptions): Promise<void> {
  await carefulCheckout(origin, where);
  await updateActiveSubmodules(where);
}

/**
 * Where --in-place must put the checkout back. `killed` is a hunt that could not do so itself:
 * while HEAD is still on one of its commits, its origin stands and its patch may be in place.
 */
export async function claimCheckout(
  repo: string,
  killed: { hunt: HuntSettings; visited(commit: string): boolean } | undefined,
): Promise<Position> {
  const where = { cwd: repo };
  const here = await currentPosition(where);
  const left = !here.branch && killed?.visited(here.commit) ? killed.hunt : undefined;
  const dirty = (): Promise<string[]> => modifiedFiles(where, { submodules: true });
  if (left?.patch && (await dirty()).length > 0) {
    await applyPatch(Buffer.from(left.patch, 'base64'), where, '--reverse');
  }
  const modified = await dirty();
  if (modified.length === 0) return left?.origin ?? here;
  throw new UserError(
    `--in-place would discard the changes to ${briefList(modified)}. Commit or stash them first.`,
  );
}
