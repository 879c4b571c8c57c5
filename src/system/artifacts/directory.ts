import type { Stats } from 'node:fs';
import { lstat, readdir, rm } from 'node:fs/promises';
import { basename, dirname, resolve } from 'node:path';
import { create, type ReadEntry } from 'tar';
import { fileError } from '../../util/files.ts';
import { writeAtomically } from './atomic-file.ts';

/** Packs the directory, under its own name, into `<directory>.tar.gz`. Returns that absolute path. */
export async function archiveDirectory(directory: string): Promise<string> {
  const source = resolve(directory);
  const archive = `${source}.tar.gz`;
  try {
    // Archiving a symbolic link would save none of the files, and the caller may delete them next.
    if (!(await lstat(source)).isDirectory()) throw new Error('it is not a directory');
    // To tar, a leading "@" means "the entries of this other archive".
    const entry = basename(source).replace(/^@/, './@');
    const options = { cwd: dirname(source), gzip: true, strict: true, filter: avoidHangs };
    await writeAtomically(archive, create(options, [entry]));
  } catch (error) {
    throw fileError('archive', directory, error);
  }
  return archive;
}

/**
 * The tar package hangs on FIFOs and on many hard links. This filter skips special files, and has
 * hard links stored as copies.
 */
function avoidHangs(_path: string, entry: Stats | ReadEntry): boolean {
  const stats = Object.assign(entry as Stats, { nlink: 1 });
  return stats.isFile() || stats.isDirectory() || stats.isSymbolicLink();
}

const DOT = 0x2e;

/** Deletes everything below the directory whose name starts with a dot. Follows no link. */
export async function removeHiddenFiles(directory: string): Promise<void> {
  // Resolved, because a trailing slash would make lstat follow a link.
  await removeHiddenBelow(Buffer.from(resolve(directory)));
}

/** Paths are bytes here, since a test may leave names that are not UTF-8. */
async function removeHiddenBelow(path: Buffer): Promise<void> {
  if (!(await lstat(path)).isDirectory()) return;
  for (const name of await readdir(path, { encoding: 'buffer' })) {
    const child = Buffer.concat([path, Buffer.from('/'), name]);
    if (name[0] === DOT) await rm(child, { recursive: true, force: true });
    else await removeHiddenBelow(child);
  }
}
