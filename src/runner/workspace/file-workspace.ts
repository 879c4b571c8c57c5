import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type FileChanges, numbersOf, type Rewrite } from '../../model/file-changes.ts';
import type { Step } from '../../model/plan.ts';
import type { Tree } from '../../model/tree.ts';
import { removeScratch, scratchDirectory, withFileError } from '../../util/files.ts';
import { builtConfigs } from './built-configs.ts';
import { findRewrite, isBuiltFrom } from './find-rewrite.ts';
import type { StepsFolder } from './folder-workspace.ts';
import type { LoadedTree, Workspace } from './workspace.ts';

/** Changes whenever the file is written or replaced. Undefined if it is not there. */
function stampOf(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    return stats.isFile() ? `${stats.ino} ${stats.size} ${stats.ctimeNs}` : undefined;
  } catch {
    return undefined;
  }
}

/** Loads a set of changes by writing the good file with them, in a folder of the worker's own. */
export class FileWorkspace implements Workspace {
  #scratch: string | undefined;
  #applied: number[] = [];
  /** Where a build may leave its version of the file, with each place's last stamp. */
  #stamps = new Map<string, string | undefined>();

  constructor(
    private readonly folder: StepsFolder,
    private readonly env: NodeJS.ProcessEnv,
    private readonly changes: FileChanges,
    private readonly steps: readonly Step[],
  ) {}

  async load({ commit }: Tree): Promise<LoadedTree> {
    const { name, mode, encoding, format } = this.changes.pair;
    const cwd = await this.folder.open();
    this.#scratch ??= scratchDirectory();
    const path = join(this.#scratch, name);
    this.#applied = numbersOf(commit);
    withFileError('write', path, () => {
      // A step may have left a link there, to a file of the user's.
      rmSync(path, { force: true });
      writeFileSync(path, this.changes.apply(this.#applied), { mode, encoding });
    });
    const { steps, env } = this;
    const copies = format === 'kconfig' ? builtConfigs({ steps, cwd, env }) : [];
    // No build overrides the lines of a subset, so a step may edit that file as it likes.
    const watched = format === 'subset' ? [] : [path, ...copies];
    this.#stamps = new Map(watched.map((each) => [each, stampOf(each)]));
    return { cwd, env: { ...env, BISECT_FILE: path }, visit: {} };
  }

  async verify(): Promise<undefined> {}

  rewrite(): Rewrite | undefined {
    let found: Rewrite | undefined;
    for (const [path, earlier] of this.#stamps) {
      const stamp = stampOf(path);
      this.#stamps.set(path, stamp);
      if (stamp === undefined || stamp === earlier) continue;
      const built = withFileError('read', path, () =>
        readFileSync(path, this.changes.pair.encoding),
      );
      if (!isBuiltFrom(this.changes, built)) continue;
      const rewrite = findRewrite(this.changes, this.#applied, built);
      // A plain copy may lie beside the file that was built from it.
      if (!found || rewrite.undone.length + rewrite.added.length > 0) found = rewrite;
    }
    return found;
  }

  async close(): Promise<void> {
    if (this.#scratch) removeScratch(this.#scratch);
    this.folder.close();
  }
}
