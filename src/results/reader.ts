import { createReadStream } from 'node:fs';
import type { CaseResults } from '../model/test-case.ts';
import { messageOf } from '../util/errors.ts';
import { numberRepeats } from './build-case.ts';
import { ByteSource, type Bytes, decoderFor, decodeUtf8 } from './encoding.ts';
import { JunitDocument } from './junit/document.ts';
import { type Piece, Scanner } from './scanner.ts';
import { TapParser } from './tap/parser.ts';
import { clip, MAX_MESSAGE, printable } from './text.ts';

export interface ResultReader {
  write(chunk: Buffer): void;
  end(): CaseResults;
}

/** Finds JUnit XML, TAP and KTAP in a stream that may hold anything else as well. Never throws. */
export function createResultReader(): ResultReader {
  return new MixedStreamReader();
}

/** A file that cannot be read gives incomplete results, as bad content does. */
export async function readResultFile(path: string): Promise<CaseResults> {
  const reader = createResultReader();
  try {
    for await (const chunk of createReadStream(path)) reader.write(chunk);
  } catch (error) {
    return { ...reader.end(), incomplete: `the file cannot be read: ${messageOf(error)}` };
  }
  return reader.end();
}

export const NO_CASES = 'the results hold no test case';

const SLICE_SIZE = 64 * 1024;
const LINE_END_OR_JUNIT_ROOT = /\r?\n|\r(?=[^\n])|<testsuites?(?=[ \t\r\n/>])/g;
// `<testsuite` starts a document only at the start of a line, or after markup, a log prefix or
// progress dots. Anywhere else it is taken for ordinary text.
const BEFORE_JUNIT_ROOT = /(?:^|[>\].])$/;
const DECLARED_ENCODING = /<\?xml\s[^<>]{0,80}encoding\s*=\s*["']([\w.:-]+)/;

/** Gives each JUnit document to a parser of its own, and the lines around them to TAP's. */
class MixedStreamReader implements ResultReader {
  readonly #source = new ByteSource();
  readonly #scanner = new Scanner();
  readonly #tap = new TapParser();
  readonly #junitResults: CaseResults[] = [];
  #junit: JunitDocument | undefined;
  #declaredEncoding: string | undefined;
  #firstLine: string | undefined;

  write(chunk: Buffer): void {
    for (let start = 0; start < chunk.length; start += SLICE_SIZE) {
      this.#scan(this.#source.read(chunk.subarray(start, start + SLICE_SIZE)));
    }
  }

  end(): CaseResults {
    // The space completes a tag name that the stream ends on.
    this.#scan(`${this.#source.end()} `);
    const rest = this.#scanner.rest();
    if (this.#junit) this.#junitResults.push(this.#junit.cutOff(rest));
    else if (rest.trim()) this.#tap.readUnterminated(this.#readLine(rest));

    const tap = this.#tap.end();
    // Beside JUnit, TAP counts only with a version or plan: a test may just have printed "ok".
    const tapCounts = tap && (this.#tap.isDeclared || this.#junitResults.length === 0);
    return this.#merge(tapCounts ? [...this.#junitResults, tap] : this.#junitResults);
  }

  #scan(bytes: Bytes): void {
    this.#scanner.feed(bytes);
    for (;;) {
      const piece = this.#scanner.next(this.#junit?.marks ?? LINE_END_OR_JUNIT_ROOT);
      if (!piece) return;
      if (this.#junit) this.#continueJunit(this.#junit, piece);
      else if (piece.mark.startsWith('<')) this.#considerJunit(piece);
      else this.#tap.read(this.#readLine(piece.run));
    }
  }

  #readLine(bytes: Bytes): string {
    const line = printable(decodeUtf8(bytes));
    this.#firstLine ??= clip(line, 60);
    this.#declaredEncoding = DECLARED_ENCODING.exec(line)?.[1] ?? this.#declaredEncoding;
    return line;
  }

  #considerJunit(piece: Piece): void {
    const before = this.#readLine(piece.run);
    if (!BEFORE_JUNIT_ROOT.test(before.trim()) || this.#tap.owns(before)) {
      this.#scanner.rejoin(piece);
      return;
    }
    const encoding = this.#source.isUnicode ? undefined : this.#declaredEncoding;
    this.#declaredEncoding = undefined;
    this.#junit = new JunitDocument(encoding ? decoderFor(encoding) : decodeUtf8);
    this.#junit.read({ run: '', mark: piece.mark });
  }

  #continueJunit(document: JunitDocument, piece: Piece): void {
    const results = document.read(piece);
    if (!results) return;
    this.#junitResults.push(results);
    this.#junit = undefined;
  }

  #merge(parts: CaseResults[]): CaseResults {
    const cases = numberRepeats(parts.flatMap((part) => part.cases));
    const problem = parts.find((part) => part.incomplete)?.incomplete;
    const incomplete = problem ?? (cases.length === 0 ? this.#whyNoCases(parts) : undefined);
    return incomplete ? { cases, incomplete: clip(incomplete, MAX_MESSAGE) } : { cases };
  }

  #whyNoCases(parts: CaseResults[]): string {
    if (parts.length > 0) return NO_CASES;
    if (this.#firstLine === undefined) return 'the results are empty';
    return `no JUnit XML, TAP or KTAP was found in content that starts with: ${this.#firstLine}`;
  }
}
