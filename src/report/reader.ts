// Parses a journal's lines into validated records, and says where a file is damaged.

import { isAscii } from 'node:buffer';
import { messageOf, UserError } from '../util/errors.ts';
import type { Source } from './decompress.ts';
import { OUTPUT_PREFIX, RECORD_PREFIX } from './encode.ts';
import { checkRecord } from './record-schemas.ts';
import { FORMAT_NAME, FORMAT_VERSION, type JournalRecord } from './records.ts';
import { members, type ScanEnd, scanLines } from './scan.ts';

export class DamagedReport extends UserError {
  constructor(path: string, damage: string) {
    super(
      `${path} is damaged at ${damage}. Save what is readable with: bisector report ${path} --export NEW_FILE`,
    );
  }
}

const OUTPUT_START = Buffer.from(OUTPUT_PREFIX);
const TYPE_LETTER = OUTPUT_PREFIX.indexOf('output');
const [QUOTE, BRACE] = Buffer.from('"}');

/** Whether a line is an output record, told without parsing it. */
export function isOutputLine(bytes: Buffer, start: number, end: number): boolean {
  return (
    bytes[start + TYPE_LETTER] === OUTPUT_START[TYPE_LETTER] &&
    bytes[end - 1] === BRACE &&
    bytes[end - 2] === QUOTE &&
    end - start > OUTPUT_START.length &&
    OUTPUT_START.compare(bytes, start, start + OUTPUT_START.length) === 0
  );
}

export function streamOfOutputLine(bytes: Buffer, start: number): string {
  const from = start + OUTPUT_START.length;
  return bytes.toString('latin1', from, bytes.indexOf('"', from));
}

export function parseLine(line: string): unknown {
  if (!line.startsWith(RECORD_PREFIX)) throw new Error('the line is not a record');
  try {
    // The line is YAML too, but a YAML parser is some thirty times slower.
    return JSON.parse(line.slice(RECORD_PREFIX.length));
  } catch {
    throw new Error('the record is not valid JSON');
  }
}

class NewerFormat extends UserError {}

/** Turns lines into checked records, and names what is wrong with those that are not. */
class RecordDecoder {
  line = 0;
  /** The byte offset of the next line, in the uncompressed content. */
  #offset = 0;
  #seq = 0;
  readonly #lines = new LineDecoder();

  constructor(
    private readonly path: string,
    private readonly skipOutput: boolean,
    private readonly onRecord: (record: JournalRecord) => void,
    private readonly onDamage: (damage: string) => void,
  ) {}

  readonly visit = (bytes: Buffer, start: number, end: number): void => {
    this.line++;
    let record: JournalRecord | undefined;
    try {
      record = this.#decode(bytes, start, end);
    } catch (error) {
      if (error instanceof NewerFormat) throw error;
      this.#damaged(messageOf(error));
    }
    if (record?.type === 'iteration') {
      const expected = this.#seq + 1;
      this.#seq = record.seq ?? expected;
      if (this.#seq !== expected) this.#damaged('an iteration is missing or repeated before it');
    }
    if (record) this.onRecord(record);
    this.#offset += end - start + 1;
  };

  #damaged(cause: string): void {
    this.onDamage(`line ${this.line} (byte ${this.#offset}): ${cause}`);
  }

  #decode(bytes: Buffer, start: number, end: number): JournalRecord | undefined {
    if (this.skipOutput && isOutputLine(bytes, start, end)) {
      if (bytes.subarray(start, end).includes(0)) throw new Error('it holds zero bytes');
      return undefined;
    }
    if (end === start) return undefined;
    const line = this.#lines.decode(bytes, start, end);
    // An editor may have put a byte order mark before the header.
    const value = parseLine(this.line === 1 ? line.replace(/^\uFEFF/, '') : line);
    if (this.line === 1) this.#checkVersion(Object(value));
    return checkRecord(value);
  }

  #checkVersion({ format, version }: Record<string, unknown>): void {
    if (format !== FORMAT_NAME || typeof version !== 'number') {
      throw new Error('it is not a header');
    }
    if (Math.floor(version) > FORMAT_VERSION) {
      throw new NewerFormat(
        `${this.path} has format version ${version}, and this bisector reads up to version ${FORMAT_VERSION}. Upgrade bisector.`,
      );
    }
  }
}

/** Reads every record except output. It throws at the first damage, but ignores a torn end. */
export async function readRecords(
  source: Source,
  onRecord: (record: JournalRecord) => void,
): Promise<ScanEnd> {
  const refuse = (damage: string): never => {
    throw new DamagedReport(source.path, damage);
  };
  const decoder = new RecordDecoder(source.path, true, onRecord, refuse);
  const end = await scanLines(source, decoder.visit);
  if (end.broken) {
    refuse(`line ${decoder.line + 1} or after (byte ${end.wholeBytes}): ${end.broken}`);
  }
  return end;
}

/** Reads every readable record, output included, and returns the places that are damaged. */
export async function salvageRecords(
  source: Source,
  onRecord: (record: JournalRecord) => void,
): Promise<string[]> {
  const damage: string[] = [];
  const decoder = new RecordDecoder(source.path, false, onRecord, (found) => damage.push(found));
  const intact = source.compression === 'plain' || !(await scanLines(source, () => {})).broken;
  for (const part of intact ? [source] : members(source)) {
    const { torn, broken } = await scanLines(part, decoder.visit);
    if (broken || (torn && part.end < source.end)) {
      damage.push(`byte ${part.start} of the compressed file: ${broken ?? 'a member is cut off'}`);
    }
  }
  return damage;
}

const WINDOW_BYTES = 1 << 14;

/** Decodes many short lines in one go. Decoding each alone would add half to the parsing time. */
class LineDecoder {
  #bytes: Buffer | undefined;
  #start = 0;
  #end = 0;
  /** The decoded window. It is set only for ASCII, where byte and character offsets are equal. */
  #text: string | undefined;

  decode(bytes: Buffer, start: number, end: number): string {
    if (bytes !== this.#bytes || end > this.#end) {
      this.#bytes = bytes;
      this.#start = start;
      this.#end = Math.max(end, start + WINDOW_BYTES);
      const window = bytes.subarray(start, this.#end);
      this.#text = isAscii(window) ? window.toString('latin1') : undefined;
    }
    return (
      this.#text?.slice(start - this.#start, end - this.#start) ??
      bytes.toString('utf8', start, end)
    );
  }
}
