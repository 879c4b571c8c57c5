// Moves the user's own checkout between commits and back, without losing any of their work.
import { join } from 'node:path';
import {
  currentPosition,
  gitDirOf,
  type HeadPosition,
  moveHead,
  overwriteWith,
  type PathChange,
  pendingChanges,
  refreshIndex,
  switchTree,
} from '../../system/git/checkout.ts';
import { type GitOptions, git, tryGit } from '../../system/git/git.ts';
import { PostCheckoutHook } from '../../system/git/hooks.ts';
import { awaitIndexLock, endLeftoverGit, removeIndexLock } from '../../system/git/index-lock.ts';
import { modifiedFiles } from '../../system/git/status.ts';
import { isCheckedOut, listSubmodules } from '../../system/git/submodules.ts';
import { untrackedInTheWay } from '../../system/git/untracked.ts';
import { watchAgain } from '../../system/git/unwatched.ts';
import { workAtRisk } from '../../system/git/work-at-risk.ts';
import { withoutGitLocation } from '../../system/git/worktree.ts';
import { messageOf, UserError, type Warn } from '../../util/errors.ts';
import { briefList, shortId } from '../../util/format.ts';
import type { Target } from './git-folder.ts';
import { takeOutLeftovers } from './in-place-leftovers.ts';
import { type RepositoryEntry, readRecord, writeRecord } from './in-place-record.ts';
import { checkSubmodulesStay, setUpSubmodule } from './in-place-submodules.ts';
import { WorkSaver } from './save-work.ts';

/** Marks the git commands that write files, so that a later hunt finds one that outlived a kill. */
const MARKER = 'BISECTOR_CHECKOUT';

const nameOf = ({ commit, branch }: HeadPosition): string => branch ?? shortId(commit);

export class InPlaceCheckout {
  readonly #hook = new PostCheckoutHook();
  readonly #saver: WorkSaver;
  #entries: RepositoryEntry[];

  private constructor(
    private where: GitOptions,
    readonly gitDir: string,
    private readonly warn: Warn,
  ) {
    this.#saver = new WorkSaver(warn);
    this.#entries = readRecord(gitDir);
  }

  static async open(where: GitOptions, warn: Warn): Promise<InPlaceCheckout> {
    return new InPlaceCheckout(where, await gitDirOf(where), warn);
  }

  /** Whether a hunt has left anything to restore. */
  get isMoved(): boolean {
    return this.#entries.length > 0;
  }

  /** Where HEAD goes back to, if a hunt has moved it. */
  get origin(): HeadPosition | undefined {
    return this.#entries.find(({ path }) => path === '')?.origin;
  }

  /** Takes the checkout as a killed hunt left it, if that hunt kept no record. */
  assume(origin: HeadPosition, loaded: Target): void {
    this.#entries.unshift({ path: '', origin, loaded, unfinished: [], busy: false });
  }

  /** Undoes what a killed hunt left, and then refuses a checkout with uncommitted work in it. */
  async claim(): Promise<void> {
    await this.#giveUpWhatUserMoved();
    await this.restore(this.where.signal);
    const atRisk = await workAtRisk(this.where);
    if (atRisk.length === 0) return;
    throw new UserError(
      `--in-place would discard ${briefList(atRisk)}. Commit or stash that first.`,
    );
  }

  /** Makes the files those of HEAD again after a killed hunt, for a run. HEAD stays where it is. */
  async tidy(): Promise<void> {
    await this.#giveUpWhatUserMoved();
    for (const entry of this.#entries) {
      const where = this.#at(entry.path);
      const what = entry.path === '' ? 'the checkout' : `the submodule ${entry.path}`;
      const origin = nameOf(entry.origin);
      if (entry.unfinished.length > 0 && (await modifiedFiles(where)).length > 0) {
        throw new UserError(
          `A hunt was killed while it moved ${what}, so its files may be of two commits. Resume the hunt, or run "git checkout --force ${origin}" there, which discards all changes.`,
        );
      }
      await takeOutLeftovers(entry, where, this.warn);
      const { commit, branch } = await currentPosition(where);
      this.#update(entry, { loaded: { commit, tree: commit }, unfinished: [] });
      if (branch || commit === entry.origin.commit) continue;
      this.warn(`A hunt that was killed left ${what} at ${shortId(commit)}. It was at ${origin}.`);
    }
  }

  /** If the user has checked out something else since a kill, that is where they want to be. */
  async #giveUpWhatUserMoved(): Promise<void> {
    for (const entry of this.#entries) {
      const where = this.#at(entry.path);
      const here = isCheckedOut(where.cwd) ? await currentPosition(where) : undefined;
      const isOurs = [entry.loaded, ...entry.unfinished].some(
        ({ commit }) => commit === here?.commit,
      );
      if (isOurs && !(here?.branch && entry.unfinished.length === 0)) continue;
      if (here) await takeOutLeftovers(entry, where, this.warn);
      this.#forget(entry);
    }
  }

  /** Checks out the target, and the submodules that the user has set up. */
  async checkOut(target: Target): Promise<PathChange[]> {
    const changes = await this.#move('', target);
    await this.#moveSubmodules('');
    await this.#hook.run(target.commit, this.where, this.warn, this.origin?.commit);
    return changes;
  }

  /** Puts the checkout and its submodules back on their branches. Only `signal` can stop this. */
  async restore(signal: AbortSignal | undefined): Promise<void> {
    this.where = { ...this.where, signal };
    const from = this.#entries[0]?.loaded.commit;
    let commit: string | undefined;
    for (const entry of this.#entries) {
      try {
        const restored = await this.#restoreOne(entry);
        if (entry.path === '') commit = restored;
        this.#forget(entry);
      } catch (error) {
        const what = entry.path === '' ? 'The checkout' : `The submodule ${entry.path}`;
        throw new UserError(
          `${what} could not go back to ${nameOf(entry.origin)}: ${messageOf(error)}`,
        );
      }
    }
    if (commit) await this.#hook.run(commit, this.where, this.warn, from);
  }

  async #restoreOne({ path, origin, busy }: RepositoryEntry): Promise<string | undefined> {
    const where = this.#at(path);
    if (path !== '' && !isCheckedOut(where.cwd)) return undefined;
    if (busy) {
      await endLeftoverGit(`${MARKER}=${encodeURI(where.cwd)}`);
      removeIndexLock(await gitDirOf(where));
    }
    const ref = origin.branch && `refs/heads/${origin.branch}`;
    const tip = ref && (await tryGit(['rev-parse', '--quiet', '--verify', ref], where));
    const commit = tip || origin.commit;
    await this.#move(path, { commit, tree: commit }, tip ? origin.branch : undefined);
    return commit;
  }

  #at(path: string): GitOptions {
    if (path === '') return this.where;
    const env = withoutGitLocation(this.where.env ?? process.env);
    return { ...this.where, env, cwd: join(this.where.cwd, path) };
  }

  #forget(entry: RepositoryEntry): void {
    this.#entries = this.#entries.filter((other) => other !== entry);
    writeRecord(this.gitDir, this.#entries);
  }

  #update(entry: RepositoryEntry, change: Partial<RepositoryEntry>): void {
    Object.assign(entry, change);
    writeRecord(this.gitDir, this.#entries);
  }

  async #entryFor(path: string): Promise<RepositoryEntry> {
    const known = this.#entries.find((entry) => entry.path === path);
    if (known) return known;
    const origin = await currentPosition(this.#at(path));
    const loaded = { commit: origin.commit, tree: origin.commit };
    const entry = { path, origin, loaded, unfinished: [], busy: false };
    this.#entries.push(entry);
    return entry;
  }

  /** Moves one repository: the top one, or a submodule. */
  async #move(path: string, target: Target, branch?: string): Promise<PathChange[]> {
    const plain = this.#at(path);
    const where = {
      ...plain,
      env: { ...(plain.env ?? process.env), [MARKER]: encodeURI(plain.cwd) },
    };
    const gitDir = path === '' ? this.gitDir : await gitDirOf(where);
    const entry = await this.#entryFor(path);
    await awaitIndexLock(gitDir);
    this.#update(entry, { busy: true });
    try {
      const unmarked = await watchAgain(where);
      if (unmarked.length > 0) {
        const files = briefList(unmarked.map((file) => join(path, file)));
        this.warn(
          `Took the assume-unchanged or skip-worktree mark off ${files}, as it hides edits.`,
        );
      }
      await refreshIndex(where);
      const isIntact = await this.#saver.save(entry, gitDir, where);
      const changes = await pendingChanges(target.tree, where);
      checkSubmodulesStay(changes, where.cwd);
      const inTheWay = untrackedInTheWay(changes, where.cwd);
      if (inTheWay.length > 0) {
        const files = briefList(inTheWay.map((file) => join(path, file)));
        throw new UserError(
          `Checking out ${nameOf({ ...target, branch })} would overwrite ${files}, which git does not track now. Move that away, and resume the hunt.`,
        );
      }
      this.#update(entry, { unfinished: [...entry.unfinished, target] });
      // The first of these also spares an edit that is saved at this very moment.
      if (isIntact) await switchTree(entry.loaded.tree, target.tree, where);
      else await overwriteWith(target.tree, where);
      await moveHead({ commit: target.commit, branch }, where);
      Object.assign(entry, { loaded: target, unfinished: [] });
      return changes;
    } finally {
      this.#update(entry, { busy: false });
    }
  }

  async #moveSubmodules(parent: string): Promise<void> {
    for (const submodule of await listSubmodules(this.#at(parent))) {
      const { commit } = submodule;
      const path = join(parent, submodule.path);
      const where = this.#at(path);
      if (!isCheckedOut(where.cwd)) {
        const { origin } = await this.#entryFor(parent);
        await setUpSubmodule(submodule, origin.commit, this.#at(parent));
      }
      if (!isCheckedOut(where.cwd)) continue;
      for (const source of [[], ['origin', commit]]) {
        if ((await tryGit(['cat-file', '-e', commit], where)) !== undefined) break;
        await git(['fetch', '--progress', '--no-recurse-submodules', ...source], where);
      }
      await this.#move(path, { commit, tree: commit });
      await this.#moveSubmodules(path);
    }
  }
}
