import {
  closeSync,
  fdatasync,
  fdatasyncSync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  mkdirSync,
  openSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { codeOf } from '../util/errors.ts';
import { fileError, withFileError, writeAll } from '../util/files.ts';
import { Chunker } from './chunker.ts';
import { type Compression, compress } from './compression.ts';
import { encodeRecord } from './encode.ts';
import type { HeaderRecord, JournalRecord } from './records.ts';

const ACTION = 'write the report';
const MEMBER_BYTES = 1 << 20;
const SYNC_DELAY_MS = 250;

/** Devices and some file systems have nothing to sync. */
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

/** Appends records. After a failed write the file ends at a whole record, and takes no more. */
export class JournalWriter {
  readonly #chunkers = new Map<string, Chunker>();
  #pending: Buffer[] = [];
  #pendingBytes = 0;
  #syncTimer: NodeJS.Timeout | undefined;
  #syncing: Promise<void> = Promise.resolve();
  #failure: Error | undefined;
  /** Bytes on disk, which always end at a whole record. */
  size: number;
  /** Off while copying, where only the whole file matters and larger members pack better. */
  flushEachRecord = true;

  private constructor(
    readonly path: string,
    private readonly fd: number,
    private readonly compression: Compression,
    private seq: number,
  ) {
    this.size = fstatSync(fd).size;
  }

  static create(path: string, compression: Compression, header: HeaderRecord): JournalWriter {
    return withFileError(ACTION, path, () => {
      // Compressed first, so that a missing xz is found before anything is overwritten.
      const first = compress(compression, encodeRecord(header));
      mkdirSync(dirname(path), { recursive: true });
      const writer = new JournalWriter(path, openSync(path, 'w'), compression, 0);
      writer.#write(first);
      return writer;
    });
  }

  /** For a journal that ends at a whole record and holds `iterations` of them. */
  static append(path: string, compression: Compression, iterations: number): JournalWriter {
    const fd = withFileError(ACTION, path, () => openSync(path, 'a'));
    return new JournalWriter(path, fd, compression, iterations);
  }

  record(record: JournalRecord): void {
    this.#queue(
      encodeRecord(record.type === 'iteration' ? { ...record, seq: ++this.seq } : record),
    );
    if (this.flushEachRecord) this.#flush();
  }

  output(stream: string, data: Buffer): void {
    const chunker = this.#chunkers.get(stream) ?? new Chunker(stream, (line) => this.#queue(line));
    this.#chunkers.set(stream, chunker);
    chunker.write(data);
  }

  endStream(stream: string): void {
    this.#chunkers.get(stream)?.end();
    this.#chunkers.delete(stream);
  }

  async close(): Promise<void> {
    try {
      for (const stream of this.#chunkers.keys()) this.endStream(stream);
      this.#flush();
    } finally {
      clearTimeout(this.#syncTimer);
      await this.#syncing;
      this.#syncAndClose();
    }
  }

  #syncAndClose(): void {
    try {
      fdatasyncSync(this.fd);
      syncDirectory(dirname(this.path));
    } catch (error) {
      if (!cannotSync(error)) throw fileError(ACTION, this.path, error);
    } finally {
      closeSync(this.fd);
    }
  }

  #queue(line: Buffer): void {
    if (this.compression === 'plain' && this.flushEachRecord) this.#write(line);
    else {
      this.#pending.push(line);
      this.#pendingBytes += line.length;
      if (this.#pendingBytes >= MEMBER_BYTES) this.#flush();
    }
  }

  #flush(): void {
    if (this.#failure) throw this.#failure;
    if (this.#pendingBytes === 0) return;
    const lines = Buffer.concat(this.#pending);
    this.#pending = [];
    this.#pendingBytes = 0;
    this.#write(lines, this.compression);
  }

  #write(data: Buffer, compression: Compression = 'plain'): void {
    if (this.#failure) throw this.#failure;
    try {
      const member = compress(compression, data);
      writeAll(this.fd, member);
      this.size += member.length;
      this.#syncTimer ??= setTimeout(() => this.#syncInBackground(), SYNC_DELAY_MS).unref();
    } catch (error) {
      this.#failure = fileError(ACTION, this.path, error);
      try {
        ftruncateSync(this.fd, this.size);
      } catch {
        // Readers ignore a torn tail, and the next writer cuts it off.
      }
      throw this.#failure;
    }
  }

  #syncInBackground(): void {
    this.#syncTimer = undefined;
    const synced = new Promise<void>((resolve) => {
      fdatasync(this.fd, (error) => {
        if (error && !cannotSync(error)) this.#failure ??= fileError(ACTION, this.path, error);
        resolve();
      });
    });
    this.#syncing = this.#syncing.then(() => synced);
  }
}
