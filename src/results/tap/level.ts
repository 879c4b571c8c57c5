import type { TestPoint } from './line.ts';

export interface TestNode extends TestPoint {
  details?: string;
  exception?: string;
  subtests?: TapLevel;
  /** Why it failed, in the words of node --test. */
  failureType?: string;
  /** The stream ended inside this test, so only its subtests and a failure are known. */
  isCutOff?: boolean;
}

export interface TapPlan {
  count: number;
  reason?: string;
  /**
   * The count is the sum of several plans, from programs that each numbered their results from 1.
   */
  isSum?: boolean;
}

/** The results that share one plan: a whole document, or the subtests of one test. */
export interface TapLevel {
  depth: number;
  hashes: number;
  tests: TestNode[];
  hasVersion?: boolean;
  plan?: TapPlan;
  bailOut?: string;
  /** The name of the test that these are subtests of, where a heading among them gave it. */
  name?: string;
  /** The name from a `# Subtest:` or `# selftests:` heading whose result has not come yet. */
  pendingHeading?: string;
  /** The last test, if its line ended in `{` and the `}` has not come yet. */
  braced?: TestNode;
}

export function isBlank(level: TapLevel): boolean {
  return level.tests.length === 0 && !level.plan && level.bailOut === undefined;
}

/**
 * Returns the level's tests. Among numbered results, a bare "ok" is other output and is dropped.
 */
export function countedTests({ tests }: TapLevel): TestNode[] {
  if (!tests.some(({ number }) => number === 1)) return tests;
  return tests.filter((test) => test.number !== undefined || test.outcome !== 'passed');
}

/** Returns why some of the level's results may be missing, or undefined if all are there. */
export function whyIncomplete(level: TapLevel): string | undefined {
  if (level.bailOut !== undefined) return `the tests bailed out: ${level.bailOut || 'no reason'}`;
  if (!level.plan) return undefined;
  const tests = countedTests(level);
  const planned = level.plan.count;
  if (tests.length < planned) return `only ${tests.length} of ${planned} planned results came`;
  if (tests.length > planned) return `${tests.length} results came for a plan of ${planned}`;
  if (level.plan.isSum) return undefined;
  const numbers = new Set(tests.map((test, index) => test.number ?? index + 1));
  const missing = tests.findIndex((_, index) => !numbers.has(index + 1));
  return missing === -1 ? undefined : `result ${missing + 1} of ${planned} is missing`;
}
