// The output of `cargo test`: a block for each test program, from "running N tests" to its totals.

import type { CaseOutcome, CaseResults, TestCase } from '../model/test-case.ts';
import { buildCase, isFailure, unnamedTests } from './build-case.ts';
import {
  concatResults,
  type FormatReader,
  type FoundResults,
  type ResultFormat,
} from './format.ts';
import { appendDetails } from './text.ts';

const START = /^running (\d+) tests?$/;
const TEST = /^test (\S+|\S+ - .{0,300}?\(line \d+\))(?: - [a-z ]+?)? +\.\.\.(?: (.*))?$/;
const STATUS = /^(?:(ok|FAILED|ignored)(?: <[\d.]+s>| \(.*\)|, (.*))?$|bench:)/;
const TOTALS = /^test result: \w+\. (\d+) passed; (\d+) failed; (\d+) ignored; (\d+) measured/;
const OUTPUT_HEADING = /^---- (.+) stdout ----$/;
const EXAMPLE_LINE = /(?: -)? \(line (\d+)\)$/;
const TARGET_FAILED = /error: (?:doc)?test failed, to rerun pass/;
const OUTCOMES: Record<string, CaseOutcome> = { FAILED: 'failed', ignored: 'skipped' };

interface RustTest {
  /** Undefined if the test's own output, with --nocapture, came between its name and its status. */
  outcome?: CaseOutcome;
  message?: string;
}

/** The output of one test program. */
class TestProgram {
  readonly #tests = new Map<string, RustTest>();
  readonly #outputs = new Map<string, string>();
  #section: 'tests' | 'outputs' = 'tests';
  #outputOf: string | undefined;
  /** The names under the last "failures:" heading, while nothing else has followed them. */
  #listed: string[] | undefined;
  #last: RustTest | undefined;

  constructor(private readonly planned: number) {}

  /** What failed tests printed is being quoted, and may look like results. */
  get isQuoting(): boolean {
    return this.#section === 'outputs';
  }

  /** Returns the results once the totals have come. */
  readLine(line: string): CaseResults | undefined {
    const totals = TOTALS.exec(line)?.slice(1).map(Number);
    if (totals && (!this.isQuoting || sum(totals) === this.planned)) return this.#finish(totals);
    if (line === 'failures:' || line === 'successes:') {
      this.#section = 'outputs';
      this.#outputOf = undefined;
      this.#listed = line === 'failures:' ? [] : undefined;
    } else if (this.isQuoting) this.#readQuoted(line);
    else this.#readTest(line);
    return undefined;
  }

  /** `died` is whether cargo reported the program's end, rather than being killed with it. */
  cutOff(died: boolean): CaseResults {
    // With one thread, a test's name is printed before it runs.
    if (died && this.#last && !this.#last.outcome) {
      Object.assign(this.#last, {
        outcome: 'error',
        message: 'the test program died in this test',
      });
    }
    const ended = [...this.#tests.values()].filter(({ outcome }) => outcome && outcome !== 'error');
    const incomplete = `a Rust test program ended without its totals, after ${ended.length} of ${this.planned} tests`;
    return { cases: this.#cases(), incomplete };
  }

  #readTest(line: string): void {
    const [, name, rest = ''] = TEST.exec(line) ?? [];
    if (name !== undefined) {
      this.#last = this.#tests.get(name) ?? {};
      this.#tests.set(name, this.#last);
    }
    const status = STATUS.exec(name === undefined ? line : rest);
    if (!status || !this.#last || isFailure(this.#last.outcome)) return;
    if (name === undefined && this.#last.outcome) return;
    this.#last.outcome = OUTCOMES[status[1] ?? ''] ?? 'passed';
    this.#last.message = status[2];
  }

  #readQuoted(line: string): void {
    const heading = OUTPUT_HEADING.exec(line)?.[1];
    if (line.startsWith('    ')) this.#listed?.push(line.trim());
    else if (line !== '') this.#listed = undefined;
    if (heading) this.#outputOf = heading;
    else if (this.#outputOf) {
      const before = this.#outputs.get(this.#outputOf) ?? '';
      this.#outputs.set(this.#outputOf, appendDetails(before, `${line}\n`));
    }
  }

  /** The closing list of failures and the totals overrule the lines, which tests can garble. */
  #finish([passed = 0, failed = 0, ignored = 0, measured = 0]: number[]): CaseResults {
    const isQuiet = this.#tests.size === 0;
    const listed = this.#listed ?? [];
    if (listed.length === failed) {
      for (const test of this.#tests.values()) {
        if (test.outcome !== 'skipped') test.outcome = 'passed';
      }
      for (const name of listed) this.#tests.set(name, { outcome: 'failed' });
    }
    const cases = this.#cases();
    const count = (wanted: CaseOutcome) => cases.filter(({ outcome }) => outcome === wanted).length;
    const agrees =
      count('failed') === failed &&
      (isQuiet || (count('passed') === passed + measured && count('skipped') === ignored));
    if (isQuiet && passed > 0) cases.push(unnamedTests('', 'passed', 'cargo test without -q'));
    const incomplete =
      'the lines of cargo test differ from its totals: a test may have printed into them';
    return agrees ? { cases } : { cases, incomplete };
  }

  /** Examples in documentation are put in the order of their lines, which numbers them stably. */
  #cases(): TestCase[] {
    const lineOf = (name: string): number => Number(EXAMPLE_LINE.exec(name)?.[1] ?? 0);
    return [...this.#tests]
      .sort(([first], [second]) => lineOf(first) - lineOf(second))
      .map(([name, { outcome = 'undecided', message }]) => {
        const details = isFailure(outcome) ? this.#outputs.get(name)?.trim() : undefined;
        // A line number changes from commit to commit.
        const id = name.replace(EXAMPLE_LINE, '');
        const aliases = id === name ? [] : [name];
        return buildCase({ id, aliases, outcome, message: message ?? messageIn(details), details });
      });
  }
}

function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

/** Since Rust 1.73, a panic's message is on the line after its place. */
function messageIn(details = ''): string | undefined {
  const [, sameLine, nextLine] = /^thread .* panicked at (?:'(.*)|.*:\n(.*))/m.exec(details) ?? [];
  return sameLine ?? nextLine ?? details.split('\n', 1)[0];
}

class CargoReader implements FormatReader {
  readonly #results: CaseResults[] = [];
  #program: TestProgram | undefined;
  #hasTotals = false;
  #lastHadFailures = false;
  #stoppedEarly = false;
  #problem: string | undefined;

  readLine(text: string): void {
    const line = text.trimEnd();
    const planned = START.exec(line)?.[1];
    if (planned !== undefined && !this.#program?.isQuoting) {
      this.#cutOff(false);
      this.#program = new TestProgram(Number(planned));
      return;
    }
    const results = this.#program?.readLine(line);
    if (results) {
      this.#results.push(results);
      this.#program = undefined;
      this.#hasTotals = true;
      this.#lastHadFailures = results.cases.some(({ outcome }) => isFailure(outcome));
    } else if (line.includes('error: ') && !this.#program?.isQuoting) this.#readError(line);
  }

  #readError(line: string): void {
    if (TARGET_FAILED.test(line)) {
      if (this.#program) this.#cutOff(true);
      else if (!this.#lastHadFailures) this.#problem ??= 'a cargo target failed outside its tests';
      this.#lastHadFailures = false;
      this.#stoppedEarly = true;
    } else if (/^error: \d+ targets? failed/.test(line)) this.#stoppedEarly = false;
    else if (line.startsWith('error: could not compile') && !this.#program) {
      this.#problem ??= `cargo ${line.slice('error: '.length)}`;
    }
  }

  #cutOff(died: boolean): void {
    if (this.#program) this.#results.push(this.#program.cutOff(died));
    this.#program = undefined;
  }

  end(): FoundResults | undefined {
    this.#cutOff(false);
    if (this.#results.length === 0 && !this.#problem) return undefined;
    const stoppedEarly = this.#stoppedEarly
      ? 'cargo stopped at the first target that failed (add --no-fail-fast)'
      : undefined;
    const notes = { cases: [], incomplete: this.#problem, stoppedEarly };
    const results = concatResults([...this.#results, notes]);
    // Any runner may say "running 3 tests".
    return { ...results, isTentative: !this.#hasTotals && results.cases.length === 0 };
  }
}

export const cargo: ResultFormat = { name: 'cargo test', createReader: () => new CargoReader() };
