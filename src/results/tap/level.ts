import type { TestPoint } from './line.ts';

export interface TestNode extends TestPoint {
  details?: string;
  exception?: string;
  subtests?: TapLevel;
  /** The stream ended inside this test, so only its subtests and a failure are known. */
  isCutOff?: boolean;
}

export interface TapPlan {
  count: number;
  reason?: string;
  /** One test ran several programs, each with a plan and a numbering of its own. */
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
  /** A heading that waits for its result. */
  pendingHeading?: string;
  /** The last test, while its `{` waits for `}`. */
  braced?: TestNode;
}

export function isBlank(level: TapLevel): boolean {
  return level.tests.length === 0 && !level.plan && level.bailOut === undefined;
}

/** Where results are numbered from 1, a bare "ok" is some other program's word. */
export function countedTests({ tests }: TapLevel): TestNode[] {
  if (!tests.some(({ number }) => number === 1)) return tests;
  return tests.filter((test) => test.number !== undefined || test.outcome !== 'passed');
}

/** Why the level's results cannot be taken for all of them. */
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
