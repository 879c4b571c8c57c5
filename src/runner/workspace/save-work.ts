// Before --in-place overwrites a file, whatever it did not write goes to the stash.
import { join } from 'node:path';
import { filesChangedFrom, headCommit, pendingChanges } from '../../system/git/checkout.ts';
import { type GitOptions, git, tryGit } from '../../system/git/git.ts';
import { type Snapshot, storeStash, takeSnapshot } from '../../system/git/stash.ts';
import { statIfThere } from '../../system/git/untracked.ts';
import type { Warn } from '../../util/errors.ts';
import { briefList, shortId } from '../../util/format.ts';
import type { RepositoryEntry } from './in-place-record.ts';

/** Stages the files that an unfinished checkout added, so that the next one removes them. */
async function stageLeftovers({ unfinished }: RepositoryEntry, where: GitOptions): Promise<void> {
  for (const { tree } of unfinished) {
    const input = (await pendingChanges(tree, where))
      .filter(({ action }) => action === 'add')
      .filter(({ path }) => statIfThere(join(where.cwd, path))?.isDirectory() === false)
      .map(({ path }) => `${path}\0`)
      .join('');
    await git(['update-index', '--add', '--replace', '-z', '--stdin'], { ...where, input });
  }
}

/** Lists the files whose content is in none of the trees that we wrote. */
async function findEdits(trees: readonly string[], where: GitOptions): Promise<string[]> {
  const onDisk = await filesChangedFrom(trees, 'on disk', where);
  // Git deletes a file before it writes it, so an unfinished checkout leaves some missing.
  const edited = onDisk.filter((path) => trees.length === 1 || statIfThere(join(where.cwd, path)));
  return [...new Set([...edited, ...(await filesChangedFrom(trees, 'staged', where))])];
}

/** Names the changed content alone, so that it is the same at every commit. */
async function contentKey(base: string, snapshot: Snapshot, where: GitOptions): Promise<string> {
  const diff = (tree: string): Promise<string> =>
    git(['diff-tree', '-r', '--ignore-submodules', base, tree], where);
  const listing = [where.cwd, await diff(snapshot.staged), await diff(snapshot.files)].join('\n\n');
  return listing.replace(/^:\d+ (\d+) \w+ (\w+) \w+/gm, '$1 $2');
}

export class WorkSaver {
  /** Stashes by their content. A step may make the same change at every visit. */
  readonly #stashes = new Map<string, string>();

  constructor(private readonly warn: Warn) {}

  /** Returns whether the files are exactly the entry's loaded tree. If not, they may be reset. */
  async save(entry: RepositoryEntry, gitDir: string, where: GitOptions): Promise<boolean> {
    const { loaded, unfinished } = entry;
    const ours = [loaded, ...unfinished];
    await stageLeftovers(entry, where);
    const head = (await headCommit(gitDir, where)) ?? loaded.commit;
    const moved = !ours.some(({ commit }) => commit === head);
    const isLoose = moved && !(await git(['for-each-ref', '--count=1', '--contains', head], where));
    const base = moved && !isLoose ? { commit: head, tree: head } : loaded;
    const edits = await findEdits(base === loaded ? ours.map(({ tree }) => tree) : [head], where);
    if (edits.length === 0 && !isLoose) return !moved && unfinished.length === 0;

    const snapshot = await takeSnapshot(gitDir, where);
    const key = (isLoose ? head : '') + (await contentKey(base.tree, snapshot, where));
    if (await this.#isStashed(key, where)) return false;
    const parts = [
      ...(edits.length > 0 ? [`changes to ${briefList(edits)}`] : []),
      ...(isLoose ? [`the new commit ${shortId(head)}`] : []),
    ].join(' and ');
    const tree = base.tree === base.commit ? undefined : base.tree;
    const parent = { commit: base.commit, tree, keeps: isLoose ? head : undefined };
    const message = `bisector hunt at ${shortId(base.commit)}: ${parts}`;
    const stash = await storeStash(snapshot, parent, message, where);
    this.#stashes.set(key, stash);
    this.warn(
      `Stashed ${parts}, found in ${where.cwd} at ${shortId(base.commit)}. After the hunt, "git stash apply ${shortId(stash)}" there brings that back.`,
    );
    return false;
  }

  async #isStashed(key: string, where: GitOptions): Promise<boolean> {
    const stash = this.#stashes.get(key);
    return !!stash && !!(await tryGit(['rev-list', '-g', 'refs/stash'], where))?.includes(stash);
  }
}
