import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { codeOf, UserError } from '../util/errors.ts';
import { fileError, withFileError } from '../util/files.ts';

const ACTION = 'read the log';
const CHUNK_BYTES = 1 << 16;
const REMEMBERED_BYTES = 256;

/** Refuses a log such as /dev/stderr, which in this process would name the monitor's own stream. */
export function checkLogIsFile(path: string): void {
  const isFile = withFileError(ACTION, path, () => statSync(path).isFile());
  if (!isFile || /^\/dev\/(std|fd\/)/.test(path)) {
    throw new UserError(`Cannot ${ACTION} ${path}: it is not a regular file.`);
  }
}

/** Reads a growing log, which a later run may add to or start afresh. */
export class LogTail {
  #position = 0;
  /** The last bytes that were read. If the file no longer has them there, it was overwritten. */
  #last: Buffer = Buffer.alloc(0);

  constructor(private readonly path: string) {}

  /** Returns the next chunk. It is empty if nothing is new, or the log was overwritten. */
  read(): Buffer {
    const known = this.#last.length;
    const data = this.#readWithLast();
    if (!data) return Buffer.alloc(0);
    this.#position += data.length - known;
    this.#last = Buffer.from(data.subarray(-REMEMBERED_BYTES));
    return data.subarray(known);
  }

  /** Whether the file no longer holds what has been read of it. */
  get replaced(): boolean {
    return this.#readWithLast() === undefined;
  }

  #readWithLast(): Buffer | undefined {
    const data = this.#readAt(this.#position - this.#last.length);
    return data.subarray(0, this.#last.length).equals(this.#last) ? data : undefined;
  }

  #readAt(position: number): Buffer {
    const data = Buffer.allocUnsafe(CHUNK_BYTES);
    let fd: number | undefined;
    try {
      fd = openSync(this.path, 'r');
      return data.subarray(0, readSync(fd, data, 0, data.length, position));
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return Buffer.alloc(0);
      throw fileError(ACTION, this.path, error);
    } finally {
      if (fd !== undefined) closeSync(fd);
    }
  }
}
