// Reads streams from a journal on demand. A stream is one trial's output or one stored file, split
// over `output` records.

import { messageOf } from '../util/errors.ts';
import { Tail } from '../util/tail.ts';
import type { Source } from './decompress.ts';
import { outputBytes } from './encode.ts';
import { DamagedReport, isOutputLine, parseLine, streamOfOutputLine } from './reader.ts';
import { checkRecord } from './record-schemas.ts';
import type { OutputRecord } from './records.ts';
import { scanLines } from './scan.ts';

/** Every record of a stream except the last holds at least this many bytes. */
const FULL_RECORD_BYTES = 65_000;

export interface StreamSize {
  bytes: number;
  records: number;
}

type StreamNames = Pick<ReadonlySet<string>, 'has' | 'size'>;

interface OutputLine {
  number: number;
  bytes: Buffer;
}

function decode({ path }: Source, { number, bytes }: OutputLine): Buffer {
  try {
    return outputBytes(checkRecord(parseLine(bytes.toString())) as OutputRecord);
  } catch (error) {
    throw new DamagedReport(path, `line ${number}: ${messageOf(error)}`);
  }
}

async function scanOutput(
  source: Source,
  wanted: StreamNames,
  visit: (stream: string, line: OutputLine) => void,
): Promise<void> {
  if (wanted.size === 0) return;
  let number = 0;
  await scanLines(source, (bytes, start, lineEnd) => {
    number++;
    const end = bytes[lineEnd - 1] === 13 ? lineEnd - 1 : lineEnd;
    if (!isOutputLine(bytes, start, end)) return;
    const stream = streamOfOutputLine(bytes, start);
    if (wanted.has(stream)) visit(stream, { number, bytes: bytes.subarray(start, end) });
  });
}

/** Calls back with each piece of the wanted streams. Those of parallel workers interleave. */
export function readStreams(
  source: Source,
  wanted: StreamNames,
  onData: (stream: string, data: Buffer) => void,
): Promise<void> {
  return scanOutput(source, wanted, (stream, line) => onData(stream, decode(source, line)));
}

export interface StreamTail {
  text: string;
  /** Whether earlier output was left out. */
  cut: boolean;
}

/** The last `limit` bytes, 64 KiB at most, of each wanted stream. The rest is not parsed. */
export async function readTails(
  source: Source,
  wanted: ReadonlySet<string>,
  limit: number,
): Promise<Map<string, StreamTail>> {
  // Every record but a stream's last is full, so the last two always hold enough.
  const lastLines = new Map<string, { lines: OutputLine[]; dropped: boolean }>();
  await scanOutput(source, wanted, (stream, { number, bytes }) => {
    const kept = lastLines.get(stream) ?? { lines: [], dropped: false };
    lastLines.set(stream, kept);
    if (kept.lines.push({ number, bytes: Buffer.from(bytes) }) > 2) {
      kept.lines.shift();
      kept.dropped = true;
    }
  });
  const tails = new Map<string, StreamTail>();
  for (const [stream, { lines, dropped }] of lastLines) {
    const tail = new Tail(limit);
    for (const line of lines) tail.write(decode(source, line));
    tails.set(stream, { text: tail.bytes().toString(), cut: dropped || tail.total > limit });
  }
  return tails;
}

/** Measures the space that each stream takes in the journal, an upper bound on its length. */
export async function measureStreams(
  source: Source,
  wanted: ReadonlySet<string>,
): Promise<Map<string, StreamSize>> {
  const sizes = new Map<string, StreamSize>();
  await scanOutput(source, wanted, (stream, line) => {
    const { bytes = 0, records = 0 } = sizes.get(stream) ?? {};
    sizes.set(stream, { bytes: bytes + line.bytes.length, records: records + 1 });
  });
  return sizes;
}

/**
 * Does what `readTails` does, in less memory for thousands of streams: their record counts tell it
 * which records to skip.
 */
export async function readMeasuredTails(
  source: Source,
  sizes: ReadonlyMap<string, StreamSize>,
  limit: number,
): Promise<Map<string, StreamTail>> {
  const needed = Math.ceil(limit / FULL_RECORD_BYTES) + 1;
  const reading = new Map<string, { left: number; tail: Tail }>();
  const tails = new Map<string, StreamTail>();
  await scanOutput(source, sizes, (stream, line) => {
    const records = sizes.get(stream)?.records ?? 0;
    const state = reading.get(stream) ?? { left: records, tail: new Tail(limit) };
    reading.set(stream, state);
    if (--state.left < needed) state.tail.write(decode(source, line));
    if (state.left > 0) return;
    const cut = records > needed || state.tail.total > limit;
    tails.set(stream, { text: state.tail.bytes().toString(), cut });
    reading.delete(stream);
  });
  return tails;
}
