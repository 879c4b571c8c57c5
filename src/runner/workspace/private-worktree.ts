import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { HuntSettings } from '../../model/hunt-settings.ts';
import { copyFiles } from '../../system/copy-files.ts';
import {
  gitDirOf,
  moveHead,
  overwriteWith,
  type PathChange,
  pendingChanges,
} from '../../system/git/checkout.ts';
import type { GitOptions } from '../../system/git/git.ts';
import { PostCheckoutHook } from '../../system/git/hooks.ts';
import { removeIndexLock } from '../../system/git/index-lock.ts';
import { updateSubmodules } from '../../system/git/submodules.ts';
import { foldersAbove, removeUntracked } from '../../system/git/untracked.ts';
import { addWorktree, removeWorktree } from '../../system/git/worktree.ts';
import { removeTree } from '../../util/files.ts';
import { briefList } from '../../util/format.ts';
import { isSibling, listCopies } from './copy-list.ts';
import type { GitFolder, Say, Target } from './git-folder.ts';

/** Copies are at least this much older than tracked files, so no build takes them for up to date. */
const COPY_AGE_MS = 2000;

/** A worktree that is added at the first checkout and then kept, so builds stay incremental. */
export class PrivateWorktree implements GitFolder {
  readonly #hook = new PostCheckoutHook();
  readonly #latestCopyTime = Date.now() - COPY_AGE_MS;
  #top = '';
  #gitDir = '';
  #copies: readonly string[] = [];
  /** The copies, and the folders that they are in. */
  #copyPlaces = new Set<string>();
  /** After a failed checkout, files may be left that the index does not know. */
  #state: 'empty' | 'complete' | 'failed' = 'empty';

  constructor(
    private readonly hunt: HuntSettings,
    private readonly repository: GitOptions,
    private readonly lock: () => Promise<() => void>,
    private readonly say: Say,
  ) {}

  async open(commit: string): Promise<{ top: string; gitDir: string }> {
    if (this.#top === '') await this.#add(commit);
    return { top: this.#top, gitDir: this.#gitDir };
  }

  async #add(commit: string): Promise<void> {
    const { hunt, repository } = this;
    const { paths = [], roots = [] } = hunt.copy ? await listCopies(hunt.copy, repository) : {};
    if (roots.length > 0) this.say('info', `The worktree gets a copy of ${briefList(roots)}`);
    this.#copies = paths;
    this.#copyPlaces = new Set(this.#copies.flatMap((path) => [path, ...foldersAbove(path)]));
    // Git can fail on a worktree that another git process is still adding, so workers take turns.
    const release = await this.lock();
    const place = { parent: hunt.worktreeDir ?? tmpdir(), huntId: hunt.id, commit };
    this.#top = await addWorktree({ ...repository, signal: undefined }, place).finally(release);
    this.#gitDir = await gitDirOf({ ...repository, cwd: this.#top });
  }

  async checkOut(
    { commit, tree }: Target,
    wantsClean: boolean,
  ): Promise<{ changes: PathChange[]; clean: boolean }> {
    const where = { ...this.repository, cwd: this.#top };
    // A step that was killed may have left the lock.
    removeIndexLock(this.#gitDir);
    const changes = await pendingChanges(tree, where);
    const before = this.#state;
    const clean = wantsClean || before !== 'complete' || changes.some(this.#freesCopy);
    this.#state = 'failed';
    for (const { path, wasSubmodule, isSubmodule } of changes) {
      if (wasSubmodule && !isSubmodule) removeTree(join(this.#top, path));
    }
    await overwriteWith(tree, where);
    await moveHead({ commit }, where);
    await updateSubmodules(where, this.hunt.repo);
    if (clean && before !== 'empty') await removeUntracked(where);
    if (clean) await this.#copy();
    this.#state = 'complete';
    await this.#hook.run(commit, where, (text) => this.say('hint', text));
    return { changes, clean };
  }

  /**
   * Whether a copy has to be put back, where a tracked file or a submodule had its place. No date
   * is right for it in an incremental build, as it may be a source or a product.
   */
  readonly #freesCopy = ({ path, action, wasSubmodule, isSubmodule }: PathChange): boolean =>
    (action === 'remove' || wasSubmodule !== isSubmodule) && this.#copyPlaces.has(path);

  async #copy(): Promise<void> {
    for (const path of this.#copies.filter(isSibling)) removeTree(join(this.#top, path));
    const unreadable = await copyFiles({
      from: this.hunt.repo,
      to: this.#top,
      paths: this.#copies,
      latest: this.#latestCopyTime,
      signal: this.repository.signal,
    });
    if (unreadable.length === 0) return;
    this.say('hint', `The worktree lacks what could not be read: ${briefList(unreadable)}.`);
  }

  async close(): Promise<void> {
    if (this.#top) await removeWorktree({ ...this.repository, signal: undefined }, this.#top);
  }
}
