import type { CaseResults, TestCase } from '../../model/test-case.ts';
import { buildCase, isFailure, UNNAMED } from '../build-case.ts';
import { splitTiming } from '../text.ts';
import { countedTests, type TapLevel, type TestNode, whyIncomplete } from './level.ts';

const SEPARATOR = ' > ';

/** The cases of a level, with the path of names as their ids. */
export function flatten(level: TapLevel, path: string[] = []): CaseResults {
  const parts = countedTests(level).map((test) =>
    flattenTest(test, [...path, test.name || UNNAMED]),
  );
  const own = whyIncomplete(level);
  const where = path.length > 0 ? `in "${path.join(SEPARATOR)}", ` : '';
  return {
    cases: parts.flatMap((part) => part.cases),
    incomplete: own ? where + own : parts.find((part) => part.incomplete)?.incomplete,
  };
}

function flattenTest(test: TestNode, path: string[]): CaseResults {
  const id = path.join(SEPARATOR);
  const below = test.subtests ? flatten(test.subtests, path) : { cases: [] };
  const cases = test.isTodo ? below.cases.map(skipIfFailed) : below.cases;
  // A test that skips itself midway is not expected to finish its plan.
  let incomplete = test.outcome === 'skipped' ? undefined : below.incomplete;
  if (test.isCutOff) incomplete ??= `the results end inside "${id}"`;
  if (isCaseItself(test, { cases, incomplete })) cases.push(toCase(test, path));
  return { cases, incomplete };
}

/**
 * A parent is a case only when it says more than its subtests do. Otherwise ignoring a failing
 * subtest would leave its parent to fail the step.
 */
function isCaseItself(test: TestNode, below: CaseResults): boolean {
  if (!isFailure(test.outcome)) return below.cases.length === 0 && !test.isCutOff;
  const isExplained = below.cases.some(({ outcome }) => isFailure(outcome));
  const failedItself =
    test.outcome === 'error' || (test.failureType ?? 'subtestsFailed') !== 'subtestsFailed';
  return !isExplained || failedItself || below.incomplete !== undefined;
}

/** The subtests of a to-do test are expected to fail with it. */
function skipIfFailed(testCase: TestCase): TestCase {
  return isFailure(testCase.outcome) ? { ...testCase, outcome: 'skipped' } : testCase;
}

function toCase(test: TestNode, path: string[]): TestCase {
  const printed = path.join(SEPARATOR);
  const id = path.map((name) => splitTiming(name).name).join(SEPARATOR);
  const { outcome, message, details, seconds, exception } = test;
  const emptyPlan = test.subtests?.plan?.count === 0 ? test.subtests.plan : undefined;
  return buildCase({
    id,
    // What looks like a timing may be part of the name, so patterns still match it.
    aliases: id === printed ? [] : [printed],
    outcome: emptyPlan && outcome === 'passed' ? 'skipped' : outcome,
    message: message || emptyPlan?.reason,
    details,
    seconds: seconds ?? splitTiming(test.name).seconds,
    exceptions: exception ? [exception] : [],
  });
}
