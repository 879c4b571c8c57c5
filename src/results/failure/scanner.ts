import type { Failure } from '../../model/result.ts';
import { shorten } from '../../util/format.ts';
import { LineSplitter } from '../../util/lines.ts';
import { plainText } from '../../util/plain-text.ts';
import {
  type Clue,
  clueIn,
  errorClassIn,
  failedTestIn,
  isPassedTest,
  MAY_TELL,
  RANK,
  saysNothing,
} from './clues.ts';
import { normalizeLine, normalizeTestName } from './normalize.ts';

const MAX_LINE_LENGTH = 300;
const MAX_QUOTED_LINES = 6;
const LAST_LINES = 3;
const MAX_FAILED_TESTS = 10_000;
/** A cause belongs to a failed test if it comes within this many lines of the test's name. */
const TEST_REACH = 200;
/** Lines that end a quotation: stack frames, rules, and the bookkeeping of test runners. */
const ENDS_QUOTE =
  /^(?:(?:# +)?at |[❯›] |#\d+ .* in __libc|note: run with|stack backtrace|goroutine \d|Shadow bytes|(?:code|stack|failureType): |\S+:\d+: (?:\w*Error|in \S+)$|[-=_⎯─.]{3}|\d* *\| *$|Node\.js v)/;

interface Cause extends Clue {
  lines: string[];
  /** The innermost frame of a Python traceback, which comes before the exception. */
  frame: string[];
}

interface FailedTest {
  name: string;
  lines: string[];
  cause?: Cause;
  /** The best clue since the test before, as some runners print a cause ahead of the name. */
  causeAbove?: Cause;
}

/** What a command's output says about its failure. */
export interface OutputFailure extends Failure {
  /** `last-lines` means that no line looked like an error. */
  source: 'crash' | 'error' | 'last-lines';
}

/**
 * Whether a cause replaces an earlier one. A program dies of its last exception, and of its first
 * crash. Complaints may come in any order, so the choice among them goes by their text.
 */
function replaces(next: Clue, earlier: Clue | undefined): boolean {
  if (next.rank !== earlier?.rank) return next.rank > (earlier?.rank ?? -1);
  if (next.rank === RANK.complaint || next.kind === 'error') return next.key < earlier.key;
  return next.rank === RANK.mention || next.rank === RANK.exception;
}

const signatureOf = ({ name, cause }: FailedTest): string =>
  [name, cause?.kind].filter(Boolean).join(': ');

/** Of several failed tests, one stands for all: so neither their order nor their number matters. */
function standsBefore(test: FailedTest, other: FailedTest | undefined): boolean {
  const rank = ({ cause }: FailedTest): number => cause?.rank ?? -1;
  if (!other) return true;
  return rank(test) === rank(other) ? test.name <= other.name : rank(test) > rank(other);
}

/** Returns the lines that say where Python raised the exception in `text`, of those above it. */
function frameIn(above: readonly string[], text: string): string[] {
  // pytest marks the failing line of source with a >.
  if (/^E {2,}/.test(text)) return above.filter((line) => /^> {3}/.test(line)).slice(-1);
  const start = above.findLastIndex((line) => /^ +File ".*", line \d/.test(line));
  return start < 0 ? [] : above.slice(start, start + 2);
}

/** Joins lines, without the indentation of the first. */
export function quote(lines: readonly string[]): string {
  const margin = new RegExp(`^\\s{0,${Math.max(0, lines[0]?.search(/\S/) ?? 0)}}`);
  return lines.map((line) => shorten(line.replace(margin, ''), MAX_LINE_LENGTH)).join('\n');
}

function paragraphs(...parts: (readonly string[] | undefined)[]): string {
  return parts.flatMap((lines) => (lines?.length ? quote(lines) : [])).join('\n');
}

/** Finds the telling lines of a command's output as it arrives, in bounded memory. */
export class FailureScanner {
  readonly #splitter = new LineSplitter((line) => this.#read(line));
  readonly #recent: string[] = [];
  #cause: Cause | undefined;
  #sinceLastTest: Cause | undefined;
  #chosenTest: FailedTest | undefined;
  readonly #tests = new Set<string>();
  #openTest: FailedTest | undefined;
  #linesSinceTest = 0;
  /** The quotation that the next lines may continue. */
  #quotation: { lines: string[]; rank?: number } | undefined;

  write(chunk: Buffer): void {
    this.#splitter.write(chunk);
  }

  /** Returns undefined if nothing was printed. */
  end(): OutputFailure | undefined {
    this.#splitter.end();
    this.#closeTest();
    const test = this.#chosenTest;
    const overall = this.#cause;
    if (overall?.rank === RANK.crash) {
      return { source: 'crash', signature: overall.key, message: quote(overall.lines) };
    }
    if (test) {
      const { cause } = test;
      return {
        source: 'error',
        signature: signatureOf(test),
        tests: [...this.#tests],
        message: paragraphs(test.lines, cause?.frame, cause?.lines),
      };
    }
    if (overall)
      return {
        source: 'error',
        signature: overall.key,
        message: paragraphs(overall.frame, overall.lines),
      };
    if (this.#recent.length === 0) return undefined;
    const last = this.#recent.findLast((line) => !saysNothing(line.trim())) ?? '';
    return { source: 'last-lines', signature: normalizeLine(last), message: quote(this.#recent) };
  }

  #read(printed: string): void {
    const shown = printed.slice(printed.lastIndexOf('\r') + 1).slice(0, 2 * MAX_LINE_LENGTH);
    const line = (/[^\P{Cc}\t]/u.test(shown) ? plainText(shown) : shown).trimEnd();
    const text = line.trimStart();
    if (text === '') return;
    if (++this.#linesSinceTest > TEST_REACH) this.#closeTest();
    if ((this.#openTest || this.#sinceLastTest) && isPassedTest(text)) this.#closeTest();
    const mayTell = MAY_TELL.test(text);
    this.#takeComparedValue(line, text);
    const name = mayTell ? failedTestIn(text) : undefined;
    if (name !== undefined) this.#startTest(name, line);
    else if (!(mayTell && this.#takeClue(line, text))) this.#continueQuotation(line, text);
    if (this.#recent.push(line) > LAST_LINES) this.#recent.shift();
  }

  /** tape's error has no values. They stand above it, in the fields that follow `operator`. */
  #takeComparedValue(line: string, text: string): void {
    const lines = this.#openTest?.lines;
    if (!lines || lines.length >= MAX_QUOTED_LINES || !/^(?:expected|actual): +[^\s|]/.test(text))
      return;
    if (this.#recent.some((above) => /^ +operator: /.test(above))) lines.push(line);
  }

  #startTest(name: string, line: string): void {
    const causeAbove = this.#sinceLastTest;
    this.#closeTest();
    this.#openTest = { name, lines: [line.replace(/_{4,}/g, '___')], causeAbove };
    // Below its rule, pytest prints the whole source of the test.
    this.#quotation = line.startsWith('___') ? undefined : this.#openTest;
    this.#linesSinceTest = 0;
  }

  #closeTest(): void {
    const test = this.#openTest;
    this.#openTest = undefined;
    this.#sinceLastTest = undefined;
    if (!test) return;
    test.cause ??= test.causeAbove;
    // mocha prints a test's suites and its name on lines of their own, and a colon after the last.
    if (/^ *\d+\) /.test(test.lines[0] ?? '') && test.lines.at(-1)?.endsWith(':')) {
      test.name = normalizeTestName(test.lines.join(' ').replace(/^ *\d+\) |:$/g, ''));
    }
    if (this.#tests.size < MAX_FAILED_TESTS) this.#tests.add(signatureOf(test));
    if (standsBefore(test, this.#chosenTest)) this.#chosenTest = test;
  }

  /** Returns whether the line starts a new quotation. */
  #takeClue(line: string, text: string): boolean {
    const test = this.#openTest;
    if (test?.cause) test.cause.kind ||= errorClassIn(text) ?? '';
    const clue = clueIn(text);
    if (!clue) return false;
    const frame = frameIn(this.#recent, text);
    // A bare AssertionError is told from another by its line of source.
    if (clue.key === clue.kind && frame[1]) clue.key += ` ${normalizeLine(frame[1])}`;
    const cause = { ...clue, lines: [line], frame };
    if (test && clue.rank > (test.cause?.rank ?? -1)) test.cause = cause;
    if (!test && replaces(clue, this.#sinceLastTest)) this.#sinceLastTest = cause;
    if (replaces(clue, this.#cause)) this.#cause = cause;
    if (![test?.cause, this.#sinceLastTest, this.#cause].includes(cause)) return false;
    this.#quotation = cause;
    return true;
  }

  #continueQuotation(line: string, text: string): void {
    if (!this.#quotation) return;
    const { lines, rank = RANK.mention } = this.#quotation;
    // Nothing is known of how a mere complaint goes on, so only indented lines belong to it.
    const isIndented = line.search(/\S/) > (lines[0] ?? '').search(/\S/);
    const isOver =
      (rank <= RANK.complaint && !isIndented) ||
      ENDS_QUOTE.test(text) ||
      (/[a-z]/i.test(text) && saysNothing(text));
    if (isOver || lines.push(line) >= MAX_QUOTED_LINES) this.#quotation = undefined;
  }
}
