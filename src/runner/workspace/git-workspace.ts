import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type HuntSettings, patchesOf } from '../../model/hunt-settings.ts';
import { type Tree, treeId } from '../../model/tree.ts';
import { headCommit } from '../../system/git/checkout.ts';
import { type ComposedTree, composeTree, headOf } from '../../system/git/compose-tree.ts';
import { GitError, type GitOptions } from '../../system/git/git.ts';
import { STALL_SECONDS } from '../../system/git/git-process.ts';
import { withoutGitLocation } from '../../system/git/worktree.ts';
import { shortId } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';
import { startTimer } from '../../util/time.ts';
import type { WorkerServices } from '../workers/worker-config.ts';
import { ChangeTimes } from './change-times.ts';
import type { GitFolder, Say } from './git-folder.ts';
import { InPlaceFolder } from './in-place-folder.ts';
import { redirectedVariables } from './output-variables.ts';
import { PrivateWorktree } from './private-worktree.ts';
import type { LoadedTree, Workspace } from './workspace.ts';

const SLOW_SECONDS = 60;

/** Starts the reason of an abort that is no single step's fault. */
export const HEAD_MOVED = 'HEAD moved';

/** Loads commits into a folder. A commit that git cannot check out has a `problem`. */
class GitWorkspace implements Workspace {
  readonly #times = new ChangeTimes();
  /** A proof in one folder switches between the same two trees many times. */
  readonly #composed = new Map<string, ComposedTree>();
  #loaded: { commit: string; gitDir: string; where: GitOptions } | undefined;

  constructor(
    private readonly hunt: HuntSettings,
    private readonly folder: GitFolder,
    private readonly repository: GitOptions,
    private readonly say: Say,
  ) {}

  async load(wanted: Tree, { clean }: { clean: boolean }): Promise<LoadedTree> {
    const { hunt, folder, repository } = this;
    const commit = headOf(wanted);
    const { top, gitDir } = await folder.open(commit);
    const where = { ...repository, cwd: top };
    const cwd = join(top, hunt.subdirectory);
    const env = {
      ...repository.env,
      ...redirectedVariables(hunt, top, repository.env),
      BISECT_COMMIT: commit,
    };
    const stopTimer = startTimer(SLOW_SECONDS, () =>
      this.say('info', `The checkout of ${shortId(commit)} is still under way.`),
    );
    try {
      const { tree = commit, ...composed } = await this.#compose(wanted);
      const done = await this.#times.around(where, () => folder.checkOut({ commit, tree }, clean));
      this.#loaded = { commit, gitDir, where };
      const problem = existsSync(cwd) ? undefined : `it has no folder ${hunt.subdirectory}`;
      return { cwd, env, visit: { ...composed, clean: done.clean || undefined, problem } };
    } catch (error) {
      if (!(error instanceof GitError)) throw error;
      const problem = `it cannot be checked out: ${oneLine(error.message)}`;
      this.say('warn', `${shortId(wanted.commit)} is untestable, as ${problem}`);
      return { cwd, env, visit: { problem } };
    } finally {
      stopTimer();
    }
  }

  async preview(wanted: Tree): Promise<LoadedTree['visit'] | undefined> {
    try {
      const { tree: _tree, ...visit } = await this.#compose(wanted);
      return visit;
    } catch (error) {
      // `load` meets the same error, and reports it.
      if (error instanceof GitError) return undefined;
      throw error;
    }
  }

  async #compose(wanted: Tree): Promise<ComposedTree> {
    const key = treeId(wanted);
    const recipe = { ...wanted, patches: patchesOf(this.hunt) };
    const composed = this.#composed.get(key) ?? (await composeTree(recipe, this.repository));
    this.#composed.set(key, composed);
    return composed;
  }

  async verify(): Promise<string | undefined> {
    if (!this.#loaded) return undefined;
    this.#times.markUsed();
    const { commit, gitDir, where } = this.#loaded;
    const head = await headCommit(gitDir, where);
    if (head === commit) return undefined;
    return `${HEAD_MOVED} from ${shortId(commit)} to ${head ? shortId(head) : 'nothing'} during the run, so the wrong commit may have been tested. Make the steps put it back`;
  }

  close(): Promise<void> {
    return this.folder.close(this.#times);
  }
}

/** Returns the workspaces of one worker: the user's checkout, or a worktree and its spares. */
export function gitWorkspaces(
  hunt: HuntSettings,
  workerEnv: NodeJS.ProcessEnv,
  { cancellation, emit, lockCheckout }: WorkerServices,
): [Workspace, ...Workspace[]] {
  const env = { ...withoutGitLocation(workerEnv), BISECT_REPO: hunt.repo };
  const repository = {
    cwd: hunt.repo,
    env,
    signal: cancellation.signal,
    stallSeconds: STALL_SECONDS,
  };
  const say: Say = (level, text) => emit({ type: 'message', level, text });
  if (hunt.origin) {
    const where = { ...repository, env: { ...workerEnv, ...env } };
    return [new GitWorkspace(hunt, new InPlaceFolder(where, cancellation.force, say), where, say)];
  }
  const worktree = (): Workspace =>
    new GitWorkspace(
      hunt,
      new PrivateWorktree(hunt, repository, lockCheckout, say),
      repository,
      say,
    );
  // One more keeps the build of the bad end for the proof.
  return [worktree(), ...Array.from({ length: 1 + (hunt.buildAhead ?? 0) }, worktree)];
}
