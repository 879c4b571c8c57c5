import { createReadStream } from 'node:fs';
import { messageOf } from '../util/errors.ts';
import { NO_CASES, numberRepeats } from './build-case.ts';
import { cargo } from './cargo.ts';
import { ByteSource, type Bytes, decodeUtf8 } from './encoding.ts';
import type { ReadResults } from './format.ts';
import { concatResults, type DocumentReader, type ResultFormat } from './format.ts';
import { goJson } from './go/json.ts';
import { goText } from './go/text.ts';
import { junit } from './junit/format.ts';
import { type Piece, Scanner } from './scanner.ts';
import { tap } from './tap/format.ts';
import { clip, MAX_MESSAGE, printable } from './text.ts';

const FORMATS: readonly ResultFormat[] = [junit, tap, goText, goJson, cargo];

export interface ResultReader {
  write(chunk: Buffer): void;
  end(): ReadResults;
}

/** Finds results of every format in a stream that may hold anything else as well. Never throws. */
export function createResultReader(): ResultReader {
  return new MixedStreamReader();
}

/** A file that cannot be read gives incomplete results, as bad content does. */
export async function readResultFile(path: string): Promise<ReadResults> {
  const reader = createResultReader();
  try {
    for await (const chunk of createReadStream(path)) reader.write(chunk);
  } catch (error) {
    return { ...reader.end(), incomplete: `the file cannot be read: ${messageOf(error)}` };
  }
  return reader.end();
}

const SLICE_SIZE = 64 * 1024;
const LINE_END_OR_DOCUMENT = new RegExp(
  [/\r?\n|\r(?=[^\n])/, ...FORMATS.flatMap(({ documentStart }) => documentStart ?? [])]
    .map(({ source }) => source)
    .join('|'),
  'g',
);

/** Gives each line to every format, except while one of them reads a document. */
class MixedStreamReader implements ResultReader {
  readonly #source = new ByteSource();
  readonly #scanner = new Scanner();
  readonly #readers = FORMATS.map((format) => format.createReader());
  #document: DocumentReader | undefined;
  #firstLine: string | undefined;

  write(chunk: Buffer): void {
    for (let start = 0; start < chunk.length; start += SLICE_SIZE) {
      this.#scan(this.#source.read(chunk.subarray(start, start + SLICE_SIZE)));
    }
  }

  end(): ReadResults {
    // The space completes a tag name that the stream ends on.
    this.#scan(`${this.#source.end()} `);
    const rest = this.#scanner.rest();
    if (this.#document) this.#document.cutOff(rest);
    else if (rest.trim()) this.#readLine(rest, false);

    const found = this.#readers.flatMap((reader) => reader.end() ?? []);
    const certain = found.filter(({ isTentative }) => !isTentative);
    return this.#merge(certain.length > 0 ? certain : found);
  }

  #scan(bytes: Bytes): void {
    this.#scanner.feed(bytes);
    for (;;) {
      const piece = this.#scanner.next(this.#document?.marks ?? LINE_END_OR_DOCUMENT);
      if (!piece) return;
      if (this.#document) this.#document = this.#document.read(piece) ? undefined : this.#document;
      else if (/^[\r\n]/.test(piece.mark)) this.#readLine(piece.run, true);
      else this.#considerDocument(piece);
    }
  }

  #decode(bytes: Bytes): string {
    const line = printable(decodeUtf8(bytes));
    this.#firstLine ??= clip(line, 60);
    return line;
  }

  #readLine(bytes: Bytes, isWhole: boolean): void {
    const line = this.#decode(bytes);
    for (const reader of this.#readers) reader.readLine(line, isWhole);
  }

  #considerDocument(piece: Piece): void {
    const before = this.#decode(piece.run);
    const start = { before, mark: piece.mark, isUnicode: this.#source.isUnicode };
    if (!this.#readers.some((reader) => reader.owns?.(before))) {
      for (const reader of this.#readers) this.#document ??= reader.openDocument?.(start);
    }
    if (this.#document) this.#document.read({ run: '', mark: piece.mark });
    else this.#scanner.rejoin(piece);
  }

  #merge(parts: ReadResults[]): ReadResults {
    const joined = concatResults(parts);
    const cases = numberRepeats(joined.cases);
    const problem = joined.incomplete ?? (cases.length === 0 ? this.#whyNoCases(parts) : undefined);
    return { ...joined, cases, ...(problem && { incomplete: clip(problem, MAX_MESSAGE) }) };
  }

  #whyNoCases(parts: ReadResults[]): string {
    if (parts.length > 0) return NO_CASES;
    if (this.#firstLine === undefined) return 'the results are empty';
    const names = FORMATS.map(({ name }) => name);
    return `no ${names.slice(0, -1).join(', ')} or ${names.at(-1)} results were found in content that starts with: ${this.#firstLine}`;
  }
}
