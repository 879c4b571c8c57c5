import type { CaseOutcome, TestCase } from '../model/test-case.ts';
import { clip, MAX_DETAILS, MAX_MESSAGE } from './text.ts';

export const UNNAMED = 'unnamed';
export const NO_CASES = 'the results hold no test case';

export function isFailure(outcome: CaseOutcome | undefined): boolean {
  return outcome === 'failed' || outcome === 'error';
}

/** Applies the size limits, and leaves out the fields that have no value. */
export function buildCase(found: TestCase): TestCase {
  const { id, outcome, seconds = Number.NaN, aliases, exceptions, failedAttempts } = found;
  return {
    id,
    outcome,
    ...explanation(found),
    ...(Number.isFinite(seconds) && seconds >= 0 && { seconds: Number(seconds.toFixed(6)) }),
    ...(aliases?.length ? { aliases } : {}),
    ...(exceptions?.length ? { exceptions } : {}),
    ...(failedAttempts?.length ? { failedAttempts: failedAttempts.map(explanation) } : {}),
  };
}

export const UNNAMED_TESTS = '(unnamed tests)';

/** One case for all the tests that a terse runner did not name. `command` would name them. */
export function unnamedTests(scope: string, outcome: CaseOutcome, command: string): TestCase {
  const id = scope ? `${scope}.${UNNAMED_TESTS}` : UNNAMED_TESTS;
  return { id, outcome, message: `only ${command} names the tests that pass` };
}

type Explanation = Pick<TestCase, 'message' | 'details'>;

function explanation(found: Explanation): Explanation {
  const message = clip(found.message, MAX_MESSAGE);
  const details = clip(found.details, MAX_DETAILS);
  return { ...(message && { message }), ...(details && { details }) };
}

/** Repeats of `name` become `name (2)` and so on. A pattern for `name` still selects them all. */
export function numberRepeats(cases: TestCase[]): TestCase[] {
  const counts = new Map<string, number>();
  return cases.map((testCase) => {
    const { id } = testCase;
    const count = (counts.get(id) ?? 0) + 1;
    counts.set(id, count);
    return count === 1 ? testCase : { ...testCase, id: `${id} (${count})`, untaggedId: id };
  });
}
