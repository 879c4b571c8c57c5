import {
  closeSync,
  fdatasync,
  fdatasyncSync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readSync,
  renameSync,
  statSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { codeOf } from '../util/errors.ts';
import { canonicalPath, writeAll } from '../util/files.ts';

const SYNC_DELAY_MS = 250;

/** Devices and some file systems do not support syncing, which is not a failure. */
const cannotSync = (error: unknown): boolean => ['EINVAL', 'ENOTSUP'].includes(codeOf(error) ?? '');

/** Makes a new name in a folder survive a power cut, where the system allows it. */
export function syncDirectory(path: string): void {
  try {
    const fd = openSync(path, 'r');
    try {
      fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
  } catch {
    // The file itself is synced, and its errors are reported.
  }
}

function open(path: string, flags: 'w+' | 'a+'): number {
  mkdirSync(dirname(path), { recursive: true });
  return openSync(path, flags);
}

/** An append-only file. A failed append is undone, and data is synced shortly after each one. */
export class JournalFile {
  readonly #path: string;
  #fd: number;
  #syncTimer: NodeJS.Timeout | undefined;
  #syncing: Promise<void> = Promise.resolve();
  #syncFailure: Error | undefined;
  size: number;

  constructor(path: string, mode: 'replace' | 'append') {
    this.#path = canonicalPath(path);
    this.#fd = open(this.#path, mode === 'replace' ? 'w+' : 'a+');
    this.size = fstatSync(this.#fd).size;
  }

  append(piece: Buffer): void {
    if (this.#syncFailure) throw this.#syncFailure;
    try {
      writeAll(this.#fd, piece);
    } catch (error) {
      try {
        ftruncateSync(this.#fd, this.size);
      } catch {
        // Readers ignore a torn tail, and the next writer cuts it off.
      }
      throw error;
    }
    this.size += piece.length;
    this.#syncTimer ??= setTimeout(() => this.#syncInBackground(), SYNC_DELAY_MS).unref();
  }

  /** Puts the file back if a step has removed or replaced it, as `git clean` and `git stash` do. */
  keepInPlace(): void {
    const own = fstatSync(this.#fd);
    if (own.size !== this.size) throw new Error('something else has written to it');
    const named = statSync(this.#path, { throwIfNoEntry: false });
    if (named?.ino === own.ino && named.dev === own.dev) return;
    const draft = `${this.#path}.${process.pid}.tmp`;
    const [old, fresh] = [this.#fd, open(draft, 'w+')];
    const buffer = Buffer.allocUnsafe(1 << 20);
    for (let copied = 0, read = 1; read > 0; copied += read) {
      read = readSync(old, buffer, 0, buffer.length, copied);
      writeAll(fresh, buffer.subarray(0, read));
    }
    renameSync(draft, this.#path);
    this.#fd = fresh;
    this.#syncing = this.#syncing.then(() => closeSync(old));
  }

  async close(): Promise<void> {
    clearTimeout(this.#syncTimer);
    await this.#syncing;
    try {
      if (this.#syncFailure) throw this.#syncFailure;
      fdatasyncSync(this.#fd);
      syncDirectory(dirname(this.#path));
    } catch (error) {
      if (!cannotSync(error)) throw error;
    } finally {
      closeSync(this.#fd);
    }
  }

  #syncInBackground(): void {
    this.#syncTimer = undefined;
    const synced = new Promise<void>((resolve) => {
      fdatasync(this.#fd, (error) => {
        if (error && !cannotSync(error)) this.#syncFailure ??= error;
        resolve();
      });
    });
    this.#syncing = this.#syncing.then(() => synced);
  }
}
