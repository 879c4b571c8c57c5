import type { TestCase } from '../model/test-case.ts';
import { globMatcher } from '../util/glob.ts';
import { isFailure } from './build-case.ts';
import { casesNamed } from './names.ts';

/** The options that choose test cases by name, in a run or in `report`. */
export interface CaseChoice {
  testcase?: string[];
  'ignore-testcase'?: string[];
}

/** The further filters that only `report` has. */
export interface CaseFilter extends CaseChoice {
  'result-uuid'?: string[];
  'ignore-excep'?: string[];
  'ignore-non-error'?: boolean;
}

export function isFailedCase({ outcome }: TestCase): boolean {
  return isFailure(outcome);
}

export function hasChoice(choice: CaseChoice): boolean {
  return choice.testcase !== undefined || choice['ignore-testcase'] !== undefined;
}

/** Pass all the cases of a result: what a pattern names depends on which there are. */
export function selectCases(cases: TestCase[], filter: CaseFilter): TestCase[] {
  const named = (patterns: string[]) => new Set(patterns.flatMap((one) => casesNamed(cases, one)));
  const wanted = filter.testcase && named(filter.testcase);
  const ignored = named(filter['ignore-testcase'] ?? []);
  const isIgnoredClass = globMatcher(filter['ignore-excep'] ?? []);
  // A class may be named with or without its module.
  const isIgnoredException = (name: string): boolean =>
    isIgnoredClass(name) || isIgnoredClass(name.slice(name.lastIndexOf('.') + 1));
  return cases.filter(
    (testCase) =>
      wanted?.has(testCase) !== false &&
      !ignored.has(testCase) &&
      filter['result-uuid']?.includes(testCase.uuid ?? '') !== false &&
      !testCase.exceptions?.some(isIgnoredException) &&
      !(filter['ignore-non-error'] && testCase.outcome !== 'error'),
  );
}
