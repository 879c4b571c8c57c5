import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as z from 'zod/mini';
import { removeTree } from '../../util/files.ts';
import { statIfThere } from '../git/untracked.ts';

/** Is written once a restore is complete. A folder without it means a restore that was cut short. */
const recordSchema = z.object({
  /** The restored files, with the dates that the file system gave them. */
  restored: z.array(z.tuple([z.string(), z.number()])),
  /** The paths that were moved aside. Null if they are lost. */
  moved: z.nullable(z.array(z.string())),
});
type RestoreRecord = z.output<typeof recordSchema>;

/** What stands in the place of the outputs: what the last real build left there, or nothing. */
export type Undone = 'not-restored' | 'put-back' | 'removed';

/**
 * Keeps the outputs of the last real build while restored ones take their place. A build tool's
 * stamps and lists of dependencies describe its own outputs. With restored ones in their place, it
 * could take those of another commit for up to date.
 */
export class DisplacedOutputs {
  constructor(
    private readonly folder: string,
    private readonly top: string,
    /** Lists the outputs that exist now. */
    private readonly findRoots: () => string[],
  ) {}

  /** Moves the outputs aside, and has `restore` write `files` in their place. */
  async replace(files: readonly string[], restore: () => Promise<void>): Promise<void> {
    const undone = this.undo();
    mkdirSync(this.folder, { recursive: true });
    const roots = this.findRoots();
    const results = roots.map((root, index) => this.#moveAside(root, index));
    const moved = undone === 'removed' || results.includes(false) ? null : roots;
    try {
      await restore();
    } catch (error) {
      for (const root of this.findRoots()) removeTree(join(this.top, root));
      this.#write({ restored: [], moved });
      throw error;
    }
    this.#write({ restored: files.map((path) => [path, this.#dateOf(path) ?? 0]), moved });
  }

  /** Takes restored outputs away. Call it before each real build. */
  undo(): Undone {
    if (!statIfThere(this.folder)) return 'not-restored';
    const record = this.#read();
    // A build of the user's own may have run since, and its stamps fit neither set of outputs.
    const isIntact = record?.restored.every(([path, date]) => this.#dateOf(path) === date);
    const moved = isIntact ? record?.moved : undefined;
    removeTree(join(this.folder, 'record.json'));
    const roots = this.findRoots();
    for (const root of roots) removeTree(join(this.top, root));
    for (const [index, root] of (moved ?? []).entries()) {
      mkdirSync(dirname(join(this.top, root)), { recursive: true });
      renameSync(join(this.folder, String(index)), join(this.top, root));
    }
    removeTree(this.folder);
    if (moved) return 'put-back';
    // Restored outputs that are gone already were cleaned away, with the rest of the build.
    return record?.moved && roots.length === 0 ? 'not-restored' : 'removed';
  }

  /** Returns false if the output had to be deleted, as the folder is on another file system. */
  #moveAside(root: string, index: number): boolean {
    try {
      renameSync(join(this.top, root), join(this.folder, String(index)));
      return true;
    } catch {
      removeTree(join(this.top, root));
      return false;
    }
  }

  #dateOf(path: string): number | undefined {
    return statIfThere(join(this.top, path))?.mtimeMs;
  }

  #write(record: RestoreRecord): void {
    writeFileSync(join(this.folder, 'record.json'), JSON.stringify(record));
  }

  #read(): RestoreRecord | undefined {
    try {
      const text = readFileSync(join(this.folder, 'record.json'), 'utf8');
      return z.parse(recordSchema, JSON.parse(text));
    } catch {
      return undefined;
    }
  }
}
