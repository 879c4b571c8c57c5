import type { Listener } from '../model/events.ts';
import { withoutSecrets } from '../steps/service/dialog.ts';
import { fileError, withFileError } from '../util/files.ts';
import { type Compression, compress } from './compression.ts';
import { Chunker, encodeRecord } from './encode.ts';
import { JournalFile } from './journal-file.ts';
import type { HeaderRecord, JournalRecord } from './records.ts';

const ACTION = 'write the report';
const MEMBER_BYTES = 1 << 20;

function storable(record: JournalRecord): JournalRecord {
  if (record.type !== 'header' && record.type !== 'amendment') return record;
  return { ...record, plan: { ...record.plan, steps: withoutSecrets(record.plan.steps) } };
}

/**
 * Appends records. After a failed write the file ends at a whole record, and later writes throw.
 */
export class JournalWriter {
  readonly #chunkers = new Map<string, Chunker>();
  readonly #pending: Buffer[] = [];
  #pendingBytes = 0;
  #failure: Error | undefined;
  /** Copying turns this off: only the finished file matters, and larger members compress better. */
  flushEachRecord = true;

  private constructor(
    readonly path: string,
    private readonly file: JournalFile,
    private readonly compression: Compression,
    private seq: number,
  ) {}

  static create(path: string, compression: Compression, header: HeaderRecord): JournalWriter {
    return withFileError(ACTION, path, () => {
      // Compressed first, so that a missing xz is found before anything is overwritten.
      const first = compress(compression, encodeRecord(storable(header)));
      const file = new JournalFile(path, 'replace');
      file.append(first);
      return new JournalWriter(path, file, compression, 0);
    });
  }

  /** Opens a journal that ends at a whole record and already holds `iterations` iterations. */
  static append(path: string, compression: Compression, iterations: number): JournalWriter {
    const file = withFileError(ACTION, path, () => new JournalFile(path, 'append'));
    return new JournalWriter(path, file, compression, iterations);
  }

  /** Bytes on disk, which always end at a whole record. */
  get size(): number {
    return this.file.size;
  }

  record(record: JournalRecord): void {
    if (this.flushEachRecord) this.#guarded(() => this.file.keepInPlace());
    this.#queue(
      encodeRecord(record.type === 'iteration' ? { ...record, seq: ++this.seq } : storable(record)),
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
      await this.file.close().catch((error: unknown) => {
        throw fileError(ACTION, this.path, error);
      });
    }
  }

  #queue(line: Buffer): void {
    if (this.compression === 'plain' && this.flushEachRecord) {
      this.#guarded(() => this.file.append(line));
    } else {
      this.#pending.push(line);
      this.#pendingBytes += line.length;
      if (this.#pendingBytes >= MEMBER_BYTES) this.#flush();
    }
  }

  #flush(): void {
    const lines = this.#pending.splice(0);
    this.#pendingBytes = 0;
    this.#guarded(() => {
      if (lines.length > 0) this.file.append(compress(this.compression, Buffer.concat(lines)));
    });
  }

  #guarded(write: () => void): void {
    if (this.#failure) throw this.#failure;
    try {
      write();
    } catch (error) {
      this.#failure = fileError(ACTION, this.path, error);
      throw this.#failure;
    }
  }
}

/**
 * Returns a listener that writes events to the journal. `nameOf` returns a worker's name, or
 * undefined if the run has only one.
 */
export function recordEvents(
  journal: JournalWriter,
  nameOf: (worker: number) => string | undefined,
): Listener {
  return (event) => {
    if (event.type === 'output' || event.type === 'file') journal.output(event.stream, event.data);
    else if (event.type === 'stream-ended') journal.endStream(event.stream);
    else if (event.type === 'iteration-finished') {
      journal.record({ type: 'iteration', ...event.iteration, worker: nameOf(event.worker) });
    } else if (event.type === 'worker-retired') {
      const { worker, reason, unfinished } = event;
      journal.record({ type: 'retirement', worker: nameOf(worker) ?? '1', reason, unfinished });
    }
  };
}
