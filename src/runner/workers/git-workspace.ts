import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type HuntSettings, patchesOf } from '../../model/hunt-settings.ts';
import { carefulCheckout, forceCheckout, removeUntracked } from '../../system/git/checkout.ts';
import { composeTree } from '../../system/git/compose-tree.ts';
import { type GitOptions, git } from '../../system/git/git.ts';
import { updateActiveSubmodules, updateSubmodules } from '../../system/git/submodules.ts';
import { addWorktree, removeWorktree, withoutGitLocation } from '../../system/git/worktree.ts';
import { messageOf } from '../../util/errors.ts';
import { oneLine } from '../../util/plain-text.ts';
import type { WorkerServices } from './worker-config.ts';
import type { Workspace } from './workspace.ts';

interface WorkTree {
  checkOut(
    commit: string,
    tree: string | undefined,
    clean: boolean,
  ): Promise<{ top: string; clean?: true }>;
  updateSubmodules(top: string, clean: boolean): Promise<void>;
  close(): Promise<void>;
}

/** A worktree that is added at the first checkout and then kept, so builds stay incremental. */
function privateWorktree(
  hunt: HuntSettings,
  repository: GitOptions,
  lock: () => Promise<() => void>,
): WorkTree {
  let top: string | undefined;
  // Git can fail on a worktree that another git process is still adding, so workers take turns.
  const add = async (commit: string): Promise<string> => {
    const release = await lock();
    const place = { parent: hunt.worktreeDir ?? tmpdir(), huntId: hunt.id, commit };
    return addWorktree(repository, place).finally(release);
  };
  return {
    async checkOut(commit, tree, clean) {
      const isNew = top === undefined;
      top ??= await add(commit);
      const where = { ...repository, cwd: top };
      await forceCheckout(commit, where);
      if (tree) await git(['read-tree', '--no-recurse-submodules', '--reset', '-u', tree], where);
      return { top, clean: isNew || clean || undefined };
    },
    async updateSubmodules(cwd, clean) {
      await updateSubmodules({ ...repository, cwd }, hunt.repo);
      if (clean) await removeUntracked({ ...repository, cwd });
    },
    async close() {
      if (top) await removeWorktree(repository, top);
    },
  };
}

/** The checkout of --in-place. The hunt calls `restoreCheckout` itself, as a worker may be lost. */
function usersCheckout(where: GitOptions): WorkTree {
  return {
    async checkOut(commit, tree) {
      await carefulCheckout({ commit }, where);
      if (tree) await git(['read-tree', '--no-recurse-submodules', '-mu', commit, tree], where);
      return { top: where.cwd };
    },
    updateSubmodules: () => updateActiveSubmodules(where),
    async close() {},
  };
}

/** Returns the workspaces of one worker: the user's checkout, or two worktrees. */
export function gitWorkspaces(
  hunt: HuntSettings,
  workerEnv: NodeJS.ProcessEnv,
  services: WorkerServices,
): [Workspace, ...Workspace[]] {
  const env = {
    ...(hunt.origin ? workerEnv : withoutGitLocation(workerEnv)),
    BISECT_REPO: hunt.repo,
  };
  const repository = { cwd: hunt.repo, env };
  const patches = patchesOf(hunt);
  const workspace = (files: WorkTree): Workspace => ({
    async load({ commit, revert }, options) {
      const { tree, ...changes } = await composeTree({ commit, revert, patches }, repository);
      const { top, clean } = await files.checkOut(commit, tree, options.clean);
      const cwd = join(top, hunt.subdirectory);
      const problem = await files.updateSubmodules(top, options.clean).then(
        () => (existsSync(cwd) ? undefined : `it has no folder ${hunt.subdirectory}`),
        (error) => `its submodules cannot be checked out: ${oneLine(messageOf(error))}`,
      );
      return { cwd, env: { ...env, BISECT_COMMIT: commit }, visit: { ...changes, clean, problem } };
    },
    close: () => files.close(),
  });
  const worktree = (): Workspace =>
    workspace(privateWorktree(hunt, repository, services.lockCheckout));
  return hunt.origin ? [workspace(usersCheckout(repository))] : [worktree(), worktree()];
}
