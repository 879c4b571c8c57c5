import { closeSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { Notifier } from '../../util/abort.ts';
import { removeScratch, scratchDirectory, writeAll } from '../../util/files.ts';

const MEMORY_BYTES = 1 << 20;
const CHUNK_BYTES = 1 << 16;

/** A queue of bytes in a temporary file that is already unlinked. */
class Spool {
  readonly #fd: number;
  #written = 0;
  #read = 0;

  constructor() {
    const directory = scratchDirectory();
    this.#fd = openSync(join(directory, 'spool'), 'w+');
    removeScratch(directory);
  }

  push(data: Buffer): void {
    writeAll(this.#fd, data, this.#written);
    this.#written += data.length;
  }

  shift(): Buffer | undefined {
    if (this.#read === this.#written) return undefined;
    const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, this.#written - this.#read));
    const length = readSync(this.#fd, chunk, 0, chunk.length, this.#read);
    this.#read += length;
    return chunk.subarray(0, length);
  }

  close(): void {
    closeSync(this.#fd);
  }
}

/**
 * Writes to a reader that may be slow or gone, without ever waiting for it: a step held up by
 * `| less` could time out and be called bad. What the reader has yet to take waits on disk.
 */
export class Sink {
  #spool: Spool | undefined;
  /** Notifies whenever the reader has consumed some data. */
  readonly progress = new Notifier();
  /** The error that ended writing, if there was one. */
  failure: unknown;

  /** `keepsData`: the stream may still be using a buffer when `write` returns. */
  constructor(
    private readonly stream: Writable,
    private readonly keepsData: boolean,
  ) {
    stream.on('error', (error) => this.#fail(error));
  }

  get idle(): boolean {
    return this.failure !== undefined || (!this.#spool && this.stream.writableLength === 0);
  }

  write(data: Buffer | string): void {
    if (this.failure !== undefined) return;
    try {
      if (!this.#spool && this.stream.writableLength < MEMORY_BYTES) {
        const safe = typeof data === 'string' || !this.keepsData ? data : Buffer.from(data);
        this.stream.write(safe, this.#onWritten);
      } else {
        this.#spool ??= new Spool();
        this.#spool.push(typeof data === 'string' ? Buffer.from(data) : data);
      }
    } catch (error) {
      this.#fail(error);
    }
  }

  readonly #onWritten = (error?: Error | null): void => {
    if (error) this.#fail(error);
    while (this.#spool && this.stream.writableLength < CHUNK_BYTES) {
      const chunk = this.#spool.shift();
      if (!chunk) this.#closeSpool();
      else if (!this.stream.write(chunk, this.#onWritten)) break;
    }
    this.progress.announce();
  };

  #closeSpool(): void {
    this.#spool?.close();
    this.#spool = undefined;
  }

  #fail(error: unknown): void {
    this.failure ??= error;
    this.#closeSpool();
    this.progress.announce();
  }
}
