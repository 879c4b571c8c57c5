// A failed case that is left out may explain why a runner failed, but the same exit code covers
// whatever else went wrong. This looks for signs of that in what the command says and prints.

import type { CaseResults, TestCase } from '../model/test-case.ts';
import { plural } from '../util/format.ts';
import { LineSplitter } from '../util/lines.ts';
import type { BlindSpot, ReadResults } from './format.ts';
import { isFailedCase } from './select.ts';
import { printable } from './text.ts';

/** A runner's own lines are short. */
const MAX_LINE_LENGTH = 500;

const STOPS: [mark: RegExp, reason: string][] = [
  [/!!! (?:xdist\S+ )?stopping after /, 'pytest stopped at a failure (remove -x or --maxfail)'],
  [/!!! (?:KeyboardInterrupt|Interrupted:|_pytest\.outcomes\.Exit)/, 'pytest was interrupted'],
  [/^INTERNALERROR\b/, 'pytest had an internal error'],
];

/** How runners speak of a failure that belongs to no test. A test's own log must rarely match. */
const OUTSIDE_TESTS = new RegExp(
  [
    /(?:test )?suite failed to (?:run|load)/,
    /\b[1-9]\d* (?:unhandled|uncaught) (?:error|exception|rejection)s?/,
    /\b[1-9]\d* errors? (?:occurred outside of \w+|\w+ not a part of any test)/,
    /triggered an (?:uncaughtException|unhandledRejection) event/,
    /forked VM terminated|Test Executor \d+' finished with non-zero|JavaScript heap out of memory/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'i',
);

/** One count in a line of totals, such as "Tests: 1 failed, 2 passed" or "3 failing". */
const TOTAL =
  /(?<![\w.=/#-])(\d+) (?:tests? )?(?:(fail(?:ed|ing|ures?))|pass(?:ed|ing)|total|tests|examples)\b/g;

/** Its group is the number of failures that it takes. */
const FAIL_FAST_FLAG =
  /(?<![\w-])--?(?:test\.|gtest_)?(?:fail[-_]?fast|bail|(?<=(?:mocha|jest) (?:\S+ ){0,9}-)b|stop-on-\w+|max-?fail(?:ures)?)(?![\w-]|[= ](?:false|0)\b)(?:[= ](\d+)\b(?!>))?/;
/** npm, make and `set -x` show the commands that they run. */
const ECHOED_COMMAND = /^(?:[>+$] [\w./]|go test )/;
const MAX_ECHOED_COMMANDS = 100;

/** What `RunnerOutput` makes of the results. */
export interface CheckedResults {
  results: CaseResults;
  /** What may be missing, where nothing shows whether it is. That is only worth a warning. */
  caveat?: string;
}

function caveatOf(
  cases: readonly TestCase[],
  blindSpots: readonly BlindSpot[],
): string | undefined {
  const advice =
    'To be sure, have the runner skip the failing tests, or name the cases that decide in testcase.';
  if (blindSpots.includes('node-process')) {
    return `Tests may be missing: node --test does not report a process that exits or is killed after one of its tests has failed. ${advice}`;
  }
  const last = cases.findLast(({ outcome }) => outcome !== 'skipped');
  return last && isFailedCase(last) && !blindSpots.includes('fail-fast')
    ? `The last case that ran failed. If the runner is set to stop at a failure, tests are missing. ${advice}`
    : undefined;
}

export class RunnerOutput {
  readonly #lines = new LineSplitter((line) => this.#read(line));
  readonly #commands: string[];
  #stop: string | undefined;
  #outsideTests: string | undefined;
  /** The highest counts in any line of totals. A count of all tests bounds the passes. */
  #totals: { failed: number; passed: number } | undefined;

  constructor(command: string, env: NodeJS.ProcessEnv) {
    this.#commands = [command, env.GOFLAGS ?? ''];
  }

  write(chunk: Buffer): void {
    this.#lines.write(chunk);
  }

  check({ blindSpots = [], extraFailures = 0, ...results }: ReadResults): CheckedResults {
    this.#lines.end();
    const { cases } = results;
    const failures = cases.filter(isFailedCase).length;
    const outside = this.#failureOutside(cases);
    const stoppedEarly =
      this.#stop ??
      outside ??
      results.stoppedEarly ??
      (failures > 0 ? this.#whyUnsure(failures + extraFailures, blindSpots) : undefined);
    const incomplete =
      results.incomplete ?? (outside && failures > 0 ? this.#whyPassesAreUnsure(cases) : undefined);
    return {
      results: { cases, ...(incomplete && { incomplete }), ...(stoppedEarly && { stoppedEarly }) },
      caveat: caveatOf(cases, blindSpots),
    };
  }

  #read(printed: string): void {
    const line = printable(printed.slice(0, MAX_LINE_LENGTH));
    this.#stop ??= STOPS.find(([mark]) => mark.test(line))?.[1];
    this.#outsideTests ??= OUTSIDE_TESTS.exec(line)?.[0];
    if (this.#commands.length < MAX_ECHOED_COMMANDS && ECHOED_COMMAND.test(line)) {
      this.#commands.push(line);
    }
    if (/\d (?:tests? )?(?:fail|pass)/.test(line)) this.#readTotals(line);
  }

  /** A line of totals has several counts, or one and nothing else. "Attempt 3 failed" is none. */
  #readTotals(line: string): void {
    const counts = [...line.matchAll(TOTAL)];
    const isAlone = /^\W*(?:Tests\W*)?\d+ \w+(?: \(\w+\)| in [\d.]+s)?\W*$/.test(line);
    if (counts.length < (isAlone ? 1 : 2)) return;
    this.#totals ??= { failed: 0, passed: 0 };
    for (const [, count, failed] of counts) {
      if (failed) this.#totals.failed = Math.max(this.#totals.failed, Number(count));
      else this.#totals.passed = Math.max(this.#totals.passed, Number(count));
    }
  }

  #failureOutside(cases: readonly TestCase[]): string | undefined {
    const words = this.#outsideTests;
    const quotes = ({ id, message, details }: TestCase): boolean =>
      [id, message, details].some((text) => text?.includes(words ?? ''));
    if (words === undefined || cases.some(quotes)) return undefined;
    return `something failed outside the tests ("${words}")`;
  }

  /** A test whose worker died may be listed like one that passed. */
  #whyPassesAreUnsure(cases: readonly TestCase[]): string | undefined {
    const listed = cases.filter(({ outcome }) => outcome === 'passed').length;
    const counted = this.#totals?.passed ?? listed;
    return counted < listed
      ? `the runner printed "${this.#outsideTests}", and counts only ${counted} of the ${listed} passes in its results`
      : undefined;
  }

  #whyUnsure(failures: number, blindSpots: readonly BlindSpot[]): string | undefined {
    const commands = this.#commands.join('\n');
    const [flag, limit = 1] = FAIL_FAST_FLAG.exec(commands) ?? [];
    if (flag && failures >= Number(limit))
      return `${flag} stops the runner at a failure (remove it)`;
    if (this.#totals && this.#totals.failed > failures) {
      return `the output counts ${plural(this.#totals.failed, 'failure')}, and the results only ${failures}`;
    }
    const needsSummary =
      blindSpots.includes('outside-tests') || /\bvitest\b.*[= ]tap\b/.test(commands);
    if (needsSummary && !this.#totals) {
      return 'only the default reporter shows failures outside the tests (add it beside this one)';
    }
    if (blindSpots.includes('fail-fast') && !/\bgo test\b/.test(commands)) {
      return 'no Go test started after the failure, as under -failfast (if that is off, show the "go test" command with set -x)';
    }
    return blindSpots.includes('node-parent')
      ? 'node --test leaves a failed test with subtests out of its JUnit XML (use its tap reporter)'
      : undefined;
  }
}
