import { mkdtempSync, readlinkSync, realpathSync, rmSync, statSync, writeSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { messageOf, UserError } from './errors.ts';
import { shortHash } from './hash.ts';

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

/** Whether two paths name one file, which need not exist yet, through links of either kind. */
export function isSameFile(first: string, second: string): boolean {
  try {
    const [one, other] = [statSync(first, { bigint: true }), statSync(second, { bigint: true })];
    return one.dev === other.dev && one.ino === other.ino;
  } catch {
    return canonicalPath(first) === canonicalPath(second);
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

function pidNamespace(): string {
  try {
    return readlinkSync('/proc/self/ns/pid');
  } catch {
    return '';
  }
}

let prefix: string | undefined;

/** Machines and containers may share a temporary folder, and each has process ids of its own. */
function scratchPrefix(): string {
  prefix ??= `bisector-${shortHash(hostname() + pidNamespace())}-`;
  return prefix;
}

/** Returns the id of the process that made a scratch folder of this name, if it ran here. */
export function scratchOwner(name: string): number | undefined {
  const pid = new RegExp(`^${scratchPrefix()}([1-9]\\d*)-\\w{6}$`).exec(name)?.[1];
  return pid === undefined ? undefined : Number(pid);
}

/** Creates a private temporary folder, which `removeScratch` or the process's exit deletes. */
export function scratchDirectory(): string {
  if (!process.listeners('exit').includes(removeAllScratch)) process.on('exit', removeAllScratch);
  const directory = withFileError('create a folder in', tmpdir(), () =>
    mkdtempSync(join(resolve(tmpdir()), `${scratchPrefix()}${process.pid}-`)),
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
