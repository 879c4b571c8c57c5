import { mkdtempSync, realpathSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { messageOf, UserError } from './errors.ts';

/** Writes all the data. A single `writeSync` may write only part of it, as when a disk fills up. */
export function writeAll(fd: number, data: Uint8Array, position?: number): void {
  for (let done = 0; done < data.length; ) {
    const at = position === undefined ? null : position + done;
    done += writeSync(fd, data, done, data.length - done, at);
  }
}

/** `fileError('write the report', path, error)` reads "Cannot write the report r.yml: why". */
export function fileError(action: string, path: string, error: unknown): UserError {
  if (error instanceof UserError) return error;
  const system = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0);
  const cause = system ? `${system[1]} (${system[0]})` : messageOf(error);
  return new UserError(`Cannot ${action} ${path}: ${cause}`, { cause: error });
}

export function withFileError<T>(action: string, path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw fileError(action, path, error);
  }
}

export function isUrl(location: string): boolean {
  return /^https?:\/\//i.test(location);
}

/** Returns the absolute path with symbolic links resolved, even if the file does not exist yet. */
export function canonicalPath(path: string): string {
  const absolute = resolve(path);
  try {
    return realpathSync(absolute);
  } catch {
    return join(canonicalPath(dirname(absolute)), basename(absolute));
  }
}

export function removeTree(path: string): void {
  rmSync(path, { recursive: true, force: true });
}

const scratchDirectories = new Set<string>();

export function removeScratch(directory: string): void {
  scratchDirectories.delete(directory);
  try {
    removeTree(directory);
  } catch {
    // A step may have left files that cannot be deleted. That must not fail the run.
  }
}

/** Creates a private temporary folder, which `removeScratch` or the process's exit deletes. */
export function scratchDirectory(): string {
  if (!process.listeners('exit').includes(removeAllScratch)) process.on('exit', removeAllScratch);
  const directory = withFileError('create a folder in', tmpdir(), () =>
    mkdtempSync(join(resolve(tmpdir()), 'bisector-')),
  );
  scratchDirectories.add(directory);
  return directory;
}

function removeAllScratch(): void {
  for (const directory of scratchDirectories) removeScratch(directory);
}

/** Returns random digits to name a stream, a scope or a folder. They are not fit for secrets. */
export function randomHex(digits: number): string {
  return Array.from({ length: digits }, () => Math.floor(Math.random() * 16).toString(16)).join('');
}
