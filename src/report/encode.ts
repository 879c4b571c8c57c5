// Turns records and steps' output into journal lines. See docs/reference/report-format.md.

import { isAscii, isUtf8 } from 'node:buffer';
import type { JournalRecord, OutputRecord } from './records.ts';

export const RECORD_PREFIX = '--- ';
export const HEADER_PREFIX = `${RECORD_PREFIX}{"type":"header"`;
export const OUTPUT_PREFIX = `${RECORD_PREFIX}{"type":"output","stream":"`;

/** JSON allows these characters unescaped, but YAML forbids or folds them. */
const NOT_YAML = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;

function escapeUnit(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

export function encodeRecord(record: JournalRecord): Buffer {
  return Buffer.from(`${RECORD_PREFIX}${JSON.stringify(record).replace(NOT_YAML, escapeUnit)}\n`);
}

export function encodeOutput(stream: string, bytes: Buffer, asText: boolean): Buffer {
  if (asText && isUtf8(bytes)) {
    const text = bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8');
    return encodeRecord({ type: 'output', stream, text });
  }
  // Base64 needs no escaping, so it can skip JSON.stringify.
  const line = `${OUTPUT_PREFIX}${stream}","base64":"${bytes.toString('base64')}"}\n`;
  return Buffer.from(line, 'latin1');
}

export function outputBytes({ text, base64 }: OutputRecord): Buffer {
  return text === undefined ? Buffer.from(base64 ?? '', 'base64') : Buffer.from(text);
}

const CHUNK_BYTES = 1 << 16;
/**
 * Output beyond this much of a stream is stored as base64, which is several times faster to encode
 * than JSON text.
 */
const MAX_TEXT_BYTES = 4 << 20;

/** Returns the length of `bytes`, less a last UTF-8 character that may be incomplete. */
function lengthOfWholeCharacters(bytes: Buffer): number {
  for (let back = 1; back <= 3; back++) {
    const byte = bytes[bytes.length - back] ?? 0;
    if (byte >= 0xc0) return bytes.length - back;
    if (byte < 0x80) break;
  }
  return bytes.length;
}

/** Cuts one stream into output records of a bounded size, however it arrives. */
export class Chunker {
  #pending: Buffer[] = [];
  #pendingBytes = 0;
  #written = 0;

  constructor(
    private readonly stream: string,
    private readonly writeLine: (line: Buffer) => void,
  ) {}

  write(data: Buffer): void {
    let rest = data;
    while (this.#pendingBytes + rest.length >= CHUNK_BYTES) {
      const taken = rest.subarray(0, CHUNK_BYTES - this.#pendingBytes);
      rest = rest.subarray(taken.length);
      const chunk = this.#pendingBytes === 0 ? taken : this.#takePending(taken);
      const length = this.#writesText ? lengthOfWholeCharacters(chunk) : chunk.length;
      this.#emit(chunk.subarray(0, length));
      this.#keep(chunk.subarray(length));
    }
    this.#keep(rest);
  }

  end(): void {
    if (this.#pendingBytes > 0) this.#emit(this.#takePending());
  }

  get #writesText(): boolean {
    return this.#written < MAX_TEXT_BYTES;
  }

  #keep(bytes: Buffer): void {
    if (bytes.length === 0) return;
    this.#pending.push(Buffer.from(bytes));
    this.#pendingBytes += bytes.length;
  }

  #takePending(...more: Buffer[]): Buffer {
    const chunk = Buffer.concat([...this.#pending, ...more]);
    this.#pending = [];
    this.#pendingBytes = 0;
    return chunk;
  }

  #emit(bytes: Buffer): void {
    this.writeLine(encodeOutput(this.stream, bytes, this.#writesText));
    this.#written += bytes.length;
  }
}
