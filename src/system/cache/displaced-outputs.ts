import { mkdirSync, renameSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as z from 'zod/mini';
import { removeTree } from '../../util/files.ts';
import { foldersAbove, isWithin, statIfThere } from '../git/untracked.ts';
import { readJsonFile, writeJsonFile } from './json-file.ts';
import { type MadeFiles, type SortedFiles, versionsSchema } from './made-files.ts';
import { type OutputFile, versionOf } from './output-files.ts';

const dates = z.array(z.tuple([z.string(), z.number()]));

const recordSchema = z.object({
  /** The files that the next build has to make, unless the displaced ones are put back. */
  needed: z.array(z.string()),
  /** Other files that were removed, which the stamps may describe. They count if the build does nothing. */
  described: z.array(z.string()),
  /** The folders that stayed, as they hold files of the user's. A Makefile may go by their dates. */
  folders: dates,
  /** Is there while a restore is in place. */
  restore: z.optional(
    z.object({
      /** The outermost paths that were moved aside, and all that is in them. */
      moved: z.array(z.string()),
      versions: versionsSchema,
      /** The dates of the restored files. Null if it was cut short, or there is no way back. */
      restored: z.nullable(dates),
    }),
  ),
});
type RestoreRecord = z.output<typeof recordSchema>;

/** What stands in the place of the outputs: what the last real build left there, or nothing. */
export type Undone = 'not-restored' | 'put-back' | 'removed';

/** Returns the outermost paths that a build made and that hold nothing foreign. */
function removable({ made, foreign }: SortedFiles): string[] {
  const shared = new Set(foreign.flatMap(({ path }) => foldersAbove(path)));
  const paths = new Set(made.map(({ path }) => path).filter((path) => !shared.has(path)));
  return [...paths].filter((path) => !paths.has(dirname(path)));
}

/**
 * Keeps the outputs of the last real build while restored ones take their place. A build tool's
 * stamps and lists of dependencies describe its own outputs. With restored ones in their place, it
 * could take those of another commit for up to date.
 */
export class DisplacedOutputs {
  constructor(
    private readonly folder: string,
    private readonly top: string,
    private readonly madeFiles: MadeFiles,
    /** Lists the outputs that exist now. */
    private readonly findRoots: () => string[],
  ) {}

  /** Moves what builds have made aside, and has `restore` write `files`, by way of a scratch file. */
  async replace(
    files: readonly OutputFile[],
    restore: (scratch: string) => Promise<void>,
  ): Promise<void> {
    const isWhole = (await this.undo()) !== 'removed';
    const present = await this.madeFiles.sort(this.findRoots());
    const moved = removable(present);
    const isMoved = isWithin(moved);
    const displaced = present.made.filter(({ path }) => isMoved(path));
    const leaves = new Set(files.filter(({ type }) => type !== 'folder').map(({ path }) => path));
    const stays = present.all.filter(({ path }) => !isMoved(path));
    const folders = stays.filter(({ file }) => file?.type === 'folder').map(({ path }) => path);
    const record = {
      needed: displaced.map(({ path }) => path).filter((path) => leaves.has(path)),
      described: [],
      folders: this.#datesOf(folders),
      ...(!isWhole && this.#read()),
    };
    const versions = displaced.map(({ path, version }): [string, string] => [path, version]);
    this.#write({ ...record, restore: { moved, versions, restored: null } });
    mkdirSync(this.#waiting, { recursive: true });
    const results = moved.map((path, index) => this.#moveAside(path, index));
    const added = files.filter(({ path }) => !statIfThere(join(this.top, path)));
    this.madeFiles.note(added.map((file) => [file.path, versionOf(file)]));
    const canGoBack = isWhole && !results.includes(false);
    const finish = (restored: Iterable<string>): void => {
      const dated = canGoBack ? this.#datesOf(restored) : null;
      this.#write({ ...record, restore: { moved, versions, restored: dated } });
    };
    await restore(join(this.#waiting, 'incoming')).catch((error) => {
      finish([]);
      throw error;
    });
    finish(leaves);
  }

  /** Takes restored outputs away. Call it before each real build. */
  async undo(): Promise<Undone> {
    const record = this.#read();
    if (!record?.restore) return record ? 'removed' : 'not-restored';
    const { restore, needed, folders } = record;
    // A build of the user's own may have run since, and its stamps fit neither set of outputs.
    const isIntact = restore.restored?.every(([path, date]) => this.#dateOf(path) === date);
    const sorted = await this.madeFiles.sort(this.findRoots());
    const present = removable(sorted);
    const restored = new Map(restore.restored);
    // Such a build may have written the very bytes that a build of ours once did.
    const rewritten = sorted.made
      .filter(
        ({ path, file }) => file?.type !== 'folder' && restored.get(path) !== this.#dateOf(path),
      )
      .map(({ path }) => path);
    const dropped = restore.restored ? [] : restore.versions.map(([path]) => path);
    const described = [...new Set([...record.described, ...rewritten, ...dropped])];
    const rest = { needed, described, folders };
    this.#write({ ...rest, restore: { ...restore, restored: null } });
    for (const path of present) removeTree(join(this.top, path));
    const goesBack = isIntact && !restore.moved.some((path) => statIfThere(join(this.top, path)));
    if (goesBack) {
      this.madeFiles.note(restore.versions);
      for (const [index, path] of restore.moved.entries()) {
        mkdirSync(dirname(join(this.top, path)), { recursive: true });
        renameSync(join(this.#waiting, String(index)), join(this.top, path));
      }
    }
    for (const [path, date] of folders) {
      if (statIfThere(join(this.top, path))?.isDirectory()) {
        utimesSync(join(this.top, path), new Date(), date / 1000);
      }
    }
    removeTree(this.#waiting);
    if (goesBack) this.forget();
    else this.#write(rest);
    if (goesBack) return 'put-back';
    // Restored outputs that are gone already were cleaned away, with the rest of the build.
    return restore.restored && present.length === 0 ? 'not-restored' : 'removed';
  }

  /** Returns an output that was removed, and that the build has not made again. */
  stillRemoved({ wasIdle }: { wasIdle: boolean }): string | undefined {
    const { needed = [], described = [] } = this.#read() ?? {};
    const paths = wasIdle ? [...needed, ...described] : needed;
    return paths.find((path) => !statIfThere(join(this.top, path)));
  }

  /** Call it once the outputs are those of a real build. */
  forget(): void {
    removeTree(this.folder);
  }

  get #waiting(): string {
    return join(this.folder, 'files');
  }

  /** Returns false if the output had to be deleted, as the folder is on another file system. */
  #moveAside(path: string, index: number): boolean {
    try {
      renameSync(join(this.top, path), join(this.#waiting, String(index)));
      return true;
    } catch {
      removeTree(join(this.top, path));
      return false;
    }
  }

  #dateOf(path: string): number | undefined {
    return statIfThere(join(this.top, path))?.mtimeMs;
  }

  #datesOf(paths: Iterable<string>): [string, number][] {
    return [...paths].map((path) => [path, this.#dateOf(path) ?? 0]);
  }

  #write(record: RestoreRecord): void {
    writeJsonFile(join(this.folder, 'record.json'), record);
  }

  #read(): RestoreRecord | undefined {
    return readJsonFile(join(this.folder, 'record.json'), recordSchema);
  }
}
