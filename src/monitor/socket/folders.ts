import { closeSync, lstatSync, openSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';

/** The longest socket path that every system takes. Node silently truncates a longer one. */
const MAX_ADDRESS_LENGTH = 103;

/**
 * A run has a socket in each of these folders. XDG_RUNTIME_DIR alone would not do: it may be set
 * for only one of the run and the monitor, and it is deleted at logout while a run in tmux lives on.
 */
export function socketFolders(): string[] {
  const runtime = process.env.XDG_RUNTIME_DIR ?? '';
  const parents = isAbsolute(runtime) ? [runtime, tmpdir()] : [tmpdir()];
  return [...new Set(parents.map((parent) => resolve(parent, `bisector-${process.getuid?.()}`)))];
}

export class UnsafeFolder extends Error {
  constructor(folder: string, fault: string) {
    super(`Not using ${folder} for monitoring: ${fault}. Remove it, and it is made afresh.`);
  }
}

/** The folder must be private, as whoever can enter it can stop a run or pose as one. */
export function checkPrivate(folder: string): void {
  const stats = lstatSync(folder);
  if (!stats.isDirectory()) throw new UnsafeFolder(folder, 'it is a link or a file');
  if (stats.uid !== process.getuid?.()) throw new UnsafeFolder(folder, 'another user owns it');
  if (stats.mode & 0o077) throw new UnsafeFolder(folder, 'it is open to other users');
}

export const socketPath = (folder: string, pid: number): string => join(folder, `${pid}.sock`);

export function pidOfSocket(name: string): number | undefined {
  const digits = /^(\d+)\.sock$/.exec(name)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** Calls `use` with a name for the path that is short enough to bind or connect to at once. */
export function withAddress<T>(path: string, use: (address: string) => T): T {
  if (Buffer.byteLength(path) <= MAX_ADDRESS_LENGTH) return use(path);
  const folder = openSync(dirname(path), 'r');
  try {
    return use(`/proc/self/fd/${folder}/${basename(path)}`);
  } finally {
    closeSync(folder);
  }
}
