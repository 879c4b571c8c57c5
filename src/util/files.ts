import { mkdtempSync, realpathSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { messageOf, UserError } from './errors.ts';

/** `writeSync` may take only part of its input, as when a disk fills up. */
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

/** The one name of a file that may not exist yet. */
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
    // What a step made undeletable is litter, not a reason to fail the run.
  }
}

/** A private folder that goes with `removeScratch`, or else when the process exits. */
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

/** Unique enough to name a stream, a scope or a folder. Not a secret. */
export function randomHex(digits: number): string {
  return Array.from({ length: digits }, () => Math.floor(Math.random() * 16).toString(16)).join('');
}
