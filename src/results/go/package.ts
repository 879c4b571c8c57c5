// The tests of one Go package, whether they came as text or as JSON.

import type { CaseOutcome, TestCase } from '../../model/test-case.ts';
import { buildCase, isFailure, unnamedTests } from '../build-case.ts';
import type { ReadResults } from '../format.ts';
import { appendDetails } from '../text.ts';

interface GoTest {
  name: string;
  /** Undefined until the test ends. */
  outcome?: CaseOutcome;
  isPaused?: boolean;
  seconds?: number;
  output: string;
}

export const GO_OUTCOMES: Record<string, CaseOutcome> = {
  pass: 'passed',
  fail: 'failed',
  skip: 'skipped',
};

const RESULT = /--- (PASS|FAIL|SKIP): (\S+)(?: \((\d+\.\d+)(?:s| seconds)\))?$/;
const CRASH = /^(?:panic|fatal error): /;
const TIME_LIMIT = /^panic: test timed out after (?:(\d+)h)?(?:(\d+)m)?(?:([\d.]+)s)?$/;

function parentsOf(name: string): string[] {
  return [...name.matchAll(/\//g)].map(({ index }) => name.slice(0, index));
}

export class GoPackage {
  readonly #tests: GoTest[] = [];
  /** The last run of each test. With -count there are several. */
  readonly #byName = new Map<string, GoTest>();
  #current: GoTest | undefined;
  #isVerbose = false;
  #crash: string | undefined;
  #firstFailure: string | undefined;
  #ranAfterFailure = false;
  /** The bare `PASS` or `FAIL` that a test program prints when all its tests have run. */
  lastWord: string | undefined;

  get isEmpty(): boolean {
    return this.#tests.length === 0;
  }

  get isVerbose(): boolean {
    return this.#isVerbose;
  }

  start(name: string): void {
    this.#isVerbose = true;
    this.lastWord = undefined;
    this.#add(name);
  }

  /** Makes the test the owner of the output that follows. */
  switchTo(name: string | undefined): void {
    this.#current = this.#byName.get(name ?? '');
  }

  setPaused(name: string, isPaused: boolean): void {
    this.switchTo(name);
    if (this.#current) this.#current.isPaused = isPaused;
  }

  finish(name: string, outcome: CaseOutcome | undefined, seconds: number | undefined): void {
    const known = this.#byName.get(name);
    this.#current = known && this.#isVerbose ? known : this.#add(name);
    Object.assign(this.#current, { outcome, seconds });
    if (isFailure(outcome)) this.#firstFailure ??= name;
  }

  readLine(line: string): void {
    if (this.#readResult(line)) return;
    if (line === 'PASS' || line === 'FAIL') {
      this.lastWord = line;
      this.#current = undefined;
      return;
    }
    if (CRASH.test(line)) this.#crash = line;
    if (this.#current) this.#current.output = appendDetails(this.#current.output, `${line}\n`);
  }

  /** `status` is undefined if go printed no summary for the package. `note` is the rest of it. */
  end(name: string, status: 'ok' | 'FAIL' | undefined, note = ''): ReadResults {
    if (status === 'FAIL' && !this.lastWord) this.#blameCrash();
    const cases = this.#cases(name);
    if (!this.#isVerbose && this.lastWord !== 'PASS' && status === 'FAIL' && cases.length > 0) {
      cases.push(unnamedTests(name, 'undecided', 'go test -v'));
    } else if (!this.#isVerbose && status === 'ok' && !note.includes('[no tests to run]')) {
      cases.push(unnamedTests(name, 'passed', 'go test -v'));
    }
    const problem = this.#whyIncomplete(status, note);
    const mayHaveStopped = this.#firstFailure !== undefined && !this.#ranAfterFailure;
    return {
      cases,
      incomplete: problem && `${name || 'a Go package'} ${problem}`,
      ...(mayHaveStopped && { blindSpots: ['fail-fast'] }),
    };
  }

  #add(name: string): GoTest {
    // Without -v, a failed subtest is named after its parent.
    const failed = this.#firstFailure;
    this.#ranAfterFailure ||= failed !== undefined && !name.startsWith(`${failed}/`);
    this.#current = { name, output: '' };
    this.#tests.push(this.#current);
    this.#byName.set(name, this.#current);
    return this.#current;
  }

  /** A result may follow a test's own output on one line, if that had no line end. */
  #readResult(line: string): boolean {
    const match = line.includes('--- ') ? RESULT.exec(line) : null;
    if (!match) return false;
    const [, word = '', name = '', time] = match;
    const known = this.#byName.get(name);
    // Anything else is text that a test printed. A benchmark's start is not announced.
    const isExpected =
      this.#isVerbose && !name.startsWith('Benchmark')
        ? known !== undefined && (known.outcome === undefined || word === 'FAIL')
        : word === 'FAIL' && !line.startsWith('#');
    if (!isExpected) return false;
    this.finish(name, GO_OUTCOMES[word.toLowerCase()], time ? Number(time) : undefined);
    return true;
  }

  /** go reports no end for a benchmark that passes. */
  #unfinished(): GoTest[] {
    return this.#tests.filter(({ name, outcome }) => !outcome && !name.startsWith('Benchmark'));
  }

  /** A test has an error if the program died while it alone was running. */
  #blameCrash(): void {
    const running = this.#unfinished().filter(({ isPaused }) => !isPaused);
    const parents = new Set(running.flatMap(({ name }) => parentsOf(name)));
    const [only, other] = running.filter(({ name }) => !parents.has(name));
    if (!only || other || this.#othersUsedTheTime()) return;
    only.outcome = 'error';
    if (!only.output.trim()) only.output = 'the test program exited during this test';
  }

  /** The time limit is for the whole package, so the test that it stops may be innocent. */
  #othersUsedTheTime(): boolean {
    if (!this.#crash?.startsWith('panic: test timed out')) return false;
    const [, hours = 0, minutes = 0, seconds = 0] = TIME_LIMIT.exec(this.#crash) ?? [];
    const limit = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
    const used = this.#tests.reduce((sum, test) => sum + (test.seconds ?? 0), 0);
    return used > limit / 2;
  }

  /** As in TAP, a parent is a case only if it failed and none of its subtests did. */
  #cases(packageName: string): TestCase[] {
    const tests = this.#tests.filter(({ name, outcome }) => outcome || !/^Benchmark/.test(name));
    const parentsIn = (some: GoTest[]) => new Set(some.flatMap(({ name }) => parentsOf(name)));
    const parents = parentsIn(tests);
    const explained = parentsIn(tests.filter(({ outcome }) => isFailure(outcome)));
    return tests
      .filter(({ name, outcome }) => !(isFailure(outcome) ? explained : parents).has(name))
      .map((test) => toCase(test, packageName));
  }

  #whyIncomplete(status: 'ok' | 'FAIL' | undefined, note: string): string | undefined {
    const [, stage] = /\[(build|setup) failed\]/.exec(note) ?? [];
    if (stage) return `was not tested: its ${stage} failed`;
    if (note.includes('(cached)')) {
      return 'was not tested again, as go replayed a cached result: add -count=1';
    }
    const [unfinished] = this.#unfinished();
    if (status !== 'ok' && !this.lastWord) {
      const cause = this.#crash ? ` (${this.#crash})` : '';
      return `did not finish its tests${cause}, so results may be missing`;
    }
    if (unfinished) return `has no result for ${unfinished.name}`;
    const isExplained = this.#tests.some(({ outcome }) => isFailure(outcome));
    const failed = status === 'FAIL' || this.lastWord === 'FAIL';
    return failed && !isExplained ? 'failed outside its tests' : undefined;
  }
}

function toCase({ name, outcome, seconds, output }: GoTest, packageName: string): TestCase {
  const qualify = (test: string): string => (packageName ? `${packageName}.${test}` : test);
  const parents = parentsOf(name);
  const details = outcome === 'passed' ? '' : output.trim();
  return buildCase({
    id: qualify(name),
    aliases: packageName ? [name, ...parents, ...parents.map(qualify)] : parents,
    outcome: outcome ?? 'undecided',
    message: details.split('\n', 1)[0],
    details: isFailure(outcome) ? details : undefined,
    seconds,
  });
}
