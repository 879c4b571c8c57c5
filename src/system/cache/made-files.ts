// Tells the files that a build made from the user's. Nothing else may be removed or overwritten.
import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import * as z from 'zod/mini';
import { statIfThere } from '../git/untracked.ts';
import { readJsonFile, writeJsonFile } from './json-file.ts';
import { type FoundFile, readFound, walk } from './output-files.ts';

const FILES_BETWEEN_YIELDS = 200;

/** Paths, each with what was there when it was last seen to be made. */
export const versionsSchema = z.array(z.tuple([z.string(), z.string()]));
export type Versions = z.output<typeof versionsSchema>;

export interface SortedFiles {
  /** Each folder comes before what is in it. */
  all: FoundFile[];
  /** A build made them or a restore wrote them, and they are unchanged since. */
  made: FoundFile[];
  foreign: FoundFile[];
}

export interface Ownership {
  /** Whether the builds read this file, which then stays the user's even if one rewrites it. */
  isInput(path: string): boolean;
  /** The checkout is a hunt's worktree, whose other files are only copies. */
  isDisposable: boolean;
}

/**
 * The record of what builds have made in one checkout, for the time of one step. If the record is
 * lost, or a build is killed before it is written, the files count as the user's.
 */
export class MadeFiles {
  /** A file is hashed once for each state that it is in. */
  readonly #read = new Map<string, FoundFile>();
  #seen = 0;

  constructor(
    private readonly file: string,
    private readonly top: string,
    readonly ownership: Ownership,
  ) {}

  /** Sorts all that is at and under the roots. */
  async sort(roots: readonly string[]): Promise<SortedFiles> {
    const { isInput, isDisposable } = this.ownership;
    const known = this.#known();
    const sorted: SortedFiles = { all: [], made: [], foreign: [] };
    for (const path of walk(this.top, roots)) {
      const found = await this.#found(path);
      const isMade = known.get(path) === found.version || (isDisposable && !isInput(path));
      sorted.all.push(found);
      sorted[isMade ? 'made' : 'foreign'].push(found);
    }
    return sorted;
  }

  /** Call it before the files are put there, so that a kill leaves none that is unknown. */
  note(versions: Versions): void {
    writeJsonFile(this.file, [...new Map([...this.#known(), ...versions])]);
  }

  /** Call it before a build. It returns the function that notes and lists what the build has made. */
  async watch(findRoots: () => string[]): Promise<() => Promise<string[]>> {
    const known = this.#known();
    const before = new Map<string, string>();
    const inputs = new Set<string>();
    for (const path of walk(this.top, findRoots())) {
      before.set(path, this.#stamp(path));
      if (!this.ownership.isInput(path)) continue;
      if (known.get(path) !== (await this.#found(path)).version) inputs.add(path);
    }
    return async () => {
      this.#read.clear();
      const versions: Versions = [];
      for (const path of walk(this.top, findRoots())) {
        if (inputs.has(path) || before.get(path) === this.#stamp(path)) continue;
        versions.push([path, (await this.#found(path)).version]);
      }
      const kept = [...this.#known()].filter(([path]) => statIfThere(join(this.top, path)));
      writeJsonFile(this.file, [...new Map([...kept, ...versions])]);
      return versions.map(([path]) => path);
    };
  }

  #known(): Map<string, string> {
    return new Map(readJsonFile(this.file, versionsSchema));
  }

  /** It changes when a file is written, but not for a new link or mode. A folder's never does. */
  #stamp(path: string): string {
    const stats = lstatSync(join(this.top, path));
    return stats.isDirectory() ? 'folder' : `${stats.ino} ${stats.size} ${stats.mtimeMs}`;
  }

  async #found(path: string): Promise<FoundFile> {
    // Signals and other workers get their turn among many small files.
    if (++this.#seen % FILES_BETWEEN_YIELDS === 0) await setImmediate();
    const state = `${path}\0${this.#stamp(path)} ${lstatSync(join(this.top, path)).ctimeMs}`;
    const found = this.#read.get(state) ?? (await readFound(this.top, path));
    this.#read.set(state, found);
    return found;
  }
}
