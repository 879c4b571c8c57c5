import { mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { HuntSettings } from '../../model/hunt-settings.ts';
import type { Tree } from '../../model/tree.ts';
import { copyFiles } from '../../system/copy-files.ts';
import { removeScratch, scratchDirectory } from '../../util/files.ts';
import { listFolder } from './copy-list.ts';
import type { LoadedTree, Workspace } from './workspace.ts';

/** Where steps run if no commit is checked out: the user's folder, or a worker's copy of it. */
export class StepsFolder {
  #scratch: string | undefined;
  #path: string | undefined;

  constructor(
    private readonly hunt: HuntSettings,
    private readonly signal: AbortSignal,
  ) {}

  async open(): Promise<string> {
    this.#path ??= await this.#make();
    return this.#path;
  }

  async #make(): Promise<string> {
    const { repo, copy, id } = this.hunt;
    if (!copy) return repo;
    this.#scratch = scratchDirectory();
    // As in a worktree, the hunt's id marks the paths that failure messages leave out.
    const to = join(this.#scratch, id, basename(repo));
    mkdirSync(to, { recursive: true });
    const { paths } = await listFolder(copy, repo);
    await copyFiles({ from: repo, to, paths, latest: Date.now(), signal: this.signal });
    return to;
  }

  close(): void {
    if (this.#scratch) removeScratch(this.#scratch);
  }
}

/** Loads an item of a list by naming it to the steps, which install it. */
export class ItemWorkspace implements Workspace {
  constructor(
    private readonly folder: StepsFolder,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  async load({ commit }: Tree): Promise<LoadedTree> {
    return { cwd: await this.folder.open(), env: { ...this.env, BISECT_ITEM: commit }, visit: {} };
  }

  async verify(): Promise<undefined> {}

  async close(): Promise<void> {
    this.folder.close();
  }
}
