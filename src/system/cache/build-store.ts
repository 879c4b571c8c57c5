// The kept builds of one repository. An entry is a folder that appears and goes by one rename, and
// every file is checked as it is restored. So the store needs no lock, and a kill cannot damage it.
import * as fs from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import * as z from 'zod/mini';
import { codeOf, UserError } from '../../util/errors.ts';
import { removeScratch } from '../../util/files.ts';
import { type GitOptions, git } from '../git/git.ts';
import { statIfThere } from '../git/untracked.ts';
import { readJsonFile } from './json-file.ts';
import { digestOf, type OutputFile, outputFileSchema, readContent } from './output-files.ts';

const MANIFEST = 'manifest.json';
const ENTRY = /^[0-9a-f]{64}$/;
const UNFINISHED = 'unfinished-';
/** An unfinished entry that has not grown for this long was left by a process that was killed. */
const ABANDONED_MS = 3_600_000;
/** Each file takes at least one block of the disk. */
const BLOCK_BYTES = 4096;

const manifestSchema = z.object({
  key: z.string(),
  digest: z.string(),
  files: z.array(outputFileSchema),
});
export type Entry = z.output<typeof manifestSchema>;

export function sizeOf(files: readonly OutputFile[]): number {
  const blocks = (file: OutputFile): number =>
    file.type === 'file' ? Math.ceil(file.bytes / BLOCK_BYTES) : 0;
  return files.reduce((total, file) => total + blocks(file), 1) * BLOCK_BYTES;
}

interface Extraction {
  top: string;
  scratch: string;
  date: Date;
  signal: AbortSignal;
}

/** Unlike a rename, it fails rather than overwrite a file, and crosses file systems. */
async function moveToFreePath(from: string, to: string): Promise<void> {
  try {
    fs.linkSync(from, to);
  } catch {
    await copyFile(from, to, fs.constants.COPYFILE_EXCL);
  }
  fs.unlinkSync(from);
}

export class BuildStore {
  constructor(readonly folder: string) {}

  /** All the worktrees of a repository have one store. */
  static async of(where: GitOptions): Promise<BuildStore> {
    const common = await git(['rev-parse', '--git-common-dir'], where);
    return new BuildStore(resolve(where.cwd, common, 'bisector', 'cache'));
  }

  /** Undefined if there is no such entry, or its manifest is damaged. */
  find(key: string): Entry | undefined {
    const entry = readJsonFile(join(this.folder, key, MANIFEST), manifestSchema);
    return entry?.key === key && entry.digest === digestOf(entry.files) ? entry : undefined;
  }

  /** The entries that were used longest ago are the first to go. */
  markUsed(key: string): void {
    try {
      fs.utimesSync(join(this.folder, key), new Date(), new Date());
    } catch {
      // Another process has removed it, or it is another user's.
    }
  }

  /** Copies the files from under `top`. An entry with the same key is replaced. */
  async add(entry: Entry, top: string, signal?: AbortSignal): Promise<void> {
    const unfinished = this.#newFolder();
    try {
      for (const [index, file] of entry.files.entries()) {
        signal?.throwIfAborted();
        if (file.type !== 'file') continue;
        const copy = join(unfinished, String(index));
        await copyFile(join(top, file.path), copy, fs.constants.COPYFILE_FICLONE);
      }
      fs.writeFileSync(join(unfinished, MANIFEST), JSON.stringify(entry));
      fs.chmodSync(unfinished, fs.statSync(this.folder).mode);
      this.remove(entry.key);
      fs.renameSync(unfinished, join(this.folder, entry.key));
    } catch (error) {
      // Another process has just kept the same build.
      if (codeOf(error) !== 'ENOTEMPTY' && codeOf(error) !== 'EEXIST') throw error;
    } finally {
      removeScratch(unfinished);
    }
  }

  /**
   * Writes the files under `top`, where only folders may exist yet, and gives them all one date.
   * Each is completed at `scratch` first, so that a kill leaves no part of one.
   */
  async extract({ key, files }: Entry, { top, scratch, date, signal }: Extraction) {
    const added: OutputFile[] = [];
    for (const [index, file] of files.entries()) {
      signal.throwIfAborted();
      const path = join(top, file.path);
      fs.mkdirSync(dirname(path), { recursive: true });
      if (fs.realpathSync(dirname(path)) !== dirname(path)) {
        throw new UserError(`a link is in the way of ${file.path}`);
      }
      if (file.type === 'folder' && statIfThere(path)?.isDirectory()) continue;
      added.push(file);
      if (file.type === 'folder') fs.mkdirSync(path);
      else if (file.type === 'link') fs.symlinkSync(file.target, path);
      else {
        await copyFile(
          join(this.folder, key, String(index)),
          scratch,
          fs.constants.COPYFILE_FICLONE,
        );
        if ((await readContent(scratch)).sha256 !== file.sha256) {
          throw new UserError(`the copy of ${file.path} is damaged`);
        }
        fs.chmodSync(scratch, file.mode);
        await moveToFreePath(scratch, path);
      }
    }
    for (const file of added.toReversed()) {
      if (file.type === 'folder') fs.chmodSync(join(top, file.path), file.mode);
      fs.lutimesSync(join(top, file.path), date, date);
    }
  }

  remove(name: string): void {
    if (!statIfThere(join(this.folder, name))) return;
    const trash = this.#newFolder();
    try {
      fs.renameSync(join(this.folder, name), join(trash, name));
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
    } finally {
      removeScratch(trash);
    }
  }

  /** The entries, starting with the one that was used last. */
  list(): { key: string; bytes: number }[] {
    const used = (key: string): number => statIfThere(join(this.folder, key))?.mtimeMs ?? 0;
    return this.#names()
      .filter((name) => ENTRY.test(name))
      .map((key) => ({ key, used: used(key), entry: this.find(key) }))
      .sort((a, b) => b.used - a.used)
      .map(({ key, entry }) => ({ key, bytes: entry ? sizeOf(entry.files) : 0 }));
  }

  /** Removes entries until the rest fit, and what is damaged or abandoned. */
  trim(maxBytes: number): void {
    let total = 0;
    for (const { key, bytes } of this.list()) {
      total += bytes;
      if (total > maxBytes || bytes === 0) this.remove(key);
    }
    for (const name of this.#names().filter((each) => each.startsWith(UNFINISHED))) {
      const path = join(this.folder, name);
      if ((statIfThere(path)?.mtimeMs ?? 0) < Date.now() - ABANDONED_MS) removeScratch(path);
    }
  }

  clear(): void {
    for (const name of this.#names()) this.remove(name);
  }

  #names(): string[] {
    return statIfThere(this.folder) ? fs.readdirSync(this.folder) : [];
  }

  #newFolder(): string {
    fs.mkdirSync(this.folder, { recursive: true });
    return fs.mkdtempSync(join(this.folder, UNFINISHED));
  }
}
