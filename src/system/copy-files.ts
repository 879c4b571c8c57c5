// Copies files from one checkout to another, so that nothing in the copies leads back.
import * as fs from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { codeOf } from '../util/errors.ts';
import { canonicalPath, fileError } from '../util/files.ts';
import { pathInTree } from './git/repository.ts';

export interface CopyJob {
  from: string;
  to: string;
  /** Relative to `from` and `to`, each folder before what is in it. */
  paths: readonly string[];
  /** No copy gets a later time than this, in milliseconds since 1970. */
  latest: number;
  signal: AbortSignal | undefined;
}

/** Small files are copied synchronously, which is several times quicker. */
const LARGE_BYTES = 1 << 22;
const FILES_BETWEEN_YIELDS = 200;
/** A clone shares blocks until one side is written. A hard link would share the writes too. */
const COPY_MODE = fs.constants.COPYFILE_EXCL | fs.constants.COPYFILE_FICLONE;

/** A link into the checkout leads to the same place in the copy. Any other keeps its target. */
function linkTarget({ from, to }: CopyJob, path: string): string {
  const written = fs.readlinkSync(join(from, path));
  const target = resolve(from, dirname(path), written);
  const direct = pathInTree(from, target);
  const inside = direct ?? pathInTree(from, canonicalPath(target));
  if (inside === undefined) return target;
  const isPlain = direct !== undefined && !isAbsolute(written);
  if (isPlain && resolve(to, dirname(path), written) === join(to, inside)) return written;
  return relative(dirname(join(to, path)), join(to, inside)) || '.';
}

/** Makes folders under `top`, but never through a file or a symbolic link that is in the way. */
function folderMaker(top: string): (folder: string) => boolean {
  const known = new Map([['.', true]]);
  const make = (folder: string): boolean => {
    let exists = known.get(folder);
    if (exists !== undefined) return exists;
    exists = make(dirname(folder));
    if (exists) {
      const stats = fs.lstatSync(join(top, folder), { throwIfNoEntry: false });
      if (stats) exists = stats.isDirectory();
      else fs.mkdirSync(join(top, folder));
    }
    known.set(folder, exists);
    return exists;
  };
  return make;
}

/** Copies the paths that are free in `job.to`. Returns those that could not be read. */
export async function copyFiles(job: CopyJob): Promise<string[]> {
  const makeFolder = folderMaker(job.to);
  const unreadable: string[] = [];
  for (const [index, path] of job.paths.entries()) {
    if (index % FILES_BETWEEN_YIELDS === 0) await setImmediate();
    job.signal?.throwIfAborted();
    const [source, copy] = [join(job.from, path), join(job.to, path)];
    try {
      const stats = fs.lstatSync(source);
      if (!makeFolder(stats.isDirectory() ? path : dirname(path))) continue;
      if (stats.isSymbolicLink()) fs.symlinkSync(linkTarget(job, path), copy);
      else if (!stats.isFile()) continue;
      else if (stats.size < LARGE_BYTES) fs.copyFileSync(source, copy, COPY_MODE);
      else await copyFile(source, copy, COPY_MODE);
      fs.lutimesSync(copy, stats.atime, Math.min(stats.mtimeMs, job.latest) / 1000);
    } catch (error) {
      const code = codeOf(error);
      if (code === 'EACCES' || code === 'ENOENT') unreadable.push(path);
      else if (code !== 'EEXIST') throw fileError(`copy ${path} to`, job.to, error);
    }
  }
  return unreadable;
}
