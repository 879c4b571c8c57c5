// Splits a journal into lines without decoding them.

import { MAGIC } from './compression.ts';
import { BrokenStream, readDecompressed, readRaw, type Source } from './decompress.ts';

/** `bytes` is only valid during the call, and the line is `[start, end)`, without its newline. */
export type LineVisitor = (bytes: Buffer, start: number, end: number) => void;

export interface ScanEnd {
  /** The content stops in the middle of a line or of a compressed member. */
  torn: boolean;
  /** The size of the content up to its last newline. */
  wholeBytes: number;
  /** Why compressed data could not be read to its end. */
  broken?: string;
}

/** Holds a line that spans pieces of the file. It reuses one buffer to avoid allocations. */
class PartialLine {
  #buffer = Buffer.alloc(0);
  length = 0;

  add(bytes: Buffer): void {
    const needed = this.length + bytes.length;
    if (needed > this.#buffer.length) this.#buffer = Buffer.concat([this.#buffer], 2 * needed);
    this.length += bytes.copy(this.#buffer, this.length);
  }

  complete(rest: Buffer): Buffer {
    this.add(rest);
    const line = this.#buffer.subarray(0, this.length);
    this.length = 0;
    return line;
  }
}

/** Visits each whole line, until `done` says that the rest is not needed. */
export async function scanLines(
  source: Source,
  visit: LineVisitor,
  done: () => boolean = () => false,
): Promise<ScanEnd> {
  const partial = new PartialLine();
  let read = 0;
  let wholeBytes = 0;
  try {
    for await (const piece of readDecompressed(source)) {
      let start = 0;
      for (let end = piece.indexOf(10); end >= 0; end = piece.indexOf(10, start)) {
        if (partial.length === 0) visit(piece, start, end);
        else {
          const line = partial.complete(piece.subarray(0, end));
          visit(line, 0, line.length);
        }
        start = end + 1;
      }
      if (start > 0) wholeBytes = read + start;
      partial.add(piece.subarray(start));
      read += piece.length;
      if (done()) break;
    }
  } catch (error) {
    if (!(error instanceof BrokenStream)) throw error;
    return { torn: true, wholeBytes, broken: error.torn ? undefined : error.message };
  }
  return { torn: partial.length > 0, wholeBytes };
}

/** Splits a compressed file into its members, so that those after a damaged one can be read. */
export function members(source: Source): Source[] {
  if (source.compression === 'plain') return [source];
  // Our gzip members have zero flags and a zero date. Including those bytes in the search makes an
  // accidental match unlikely.
  const mark =
    source.compression === 'xz' ? MAGIC.xz : Buffer.concat([MAGIC.gzip, Buffer.alloc(5)]);
  const starts = new Set([source.start]);
  let carried = Buffer.alloc(0);
  let offset = source.start;
  for (const piece of readRaw(source)) {
    const window = Buffer.concat([carried, piece]);
    for (let at = window.indexOf(mark); at >= 0; at = window.indexOf(mark, at + 1)) {
      starts.add(offset - carried.length + at);
    }
    offset += piece.length;
    carried = window.subarray(-mark.length);
  }
  return [...starts].map((start, index, all) => ({
    ...source,
    start,
    end: all[index + 1] ?? source.end,
  }));
}
