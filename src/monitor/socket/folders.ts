import { closeSync, lstatSync, openSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';

/** The smallest limit among systems. Node cuts a longer path short without a word. */
const LONGEST_ADDRESS = 103;

/**
 * A run listens in each of these. It may differ from its monitor in whether XDG_RUNTIME_DIR is
 * set, and that folder goes at logout while a run in tmux lives on.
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

/** Whoever can enter the folder can stop a run, or pose as one. */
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
  if (Buffer.byteLength(path) <= LONGEST_ADDRESS) return use(path);
  const folder = openSync(dirname(path), 'r');
  try {
    return use(`/proc/self/fd/${folder}/${basename(path)}`);
  } finally {
    closeSync(folder);
  }
}
