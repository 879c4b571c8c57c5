import type { TestCase } from '../model/test-case.ts';
import { globMatcher } from '../util/glob.ts';
import { isFailure } from './build-case.ts';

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

/** A pattern that names a group of subtests matches all of them. */
export function caseMatcher(patterns: readonly string[]): (testCase: TestCase) => boolean {
  const matchesName = globMatcher(patterns);
  const matches = (id: string): boolean => {
    for (let end = id.length; end > 0; end = id.lastIndexOf(' > ', end - 1)) {
      if (matchesName(id.slice(0, end))) return true;
    }
    return false;
  };
  return ({ id, untaggedId }) => matches(id) || (untaggedId !== undefined && matches(untaggedId));
}

export function selectCases(cases: TestCase[], filter: CaseFilter): TestCase[] {
  const isWanted = caseMatcher(filter.testcase ?? ['*']);
  const isIgnored = caseMatcher(filter['ignore-testcase'] ?? []);
  const isIgnoredClass = globMatcher(filter['ignore-excep'] ?? []);
  // A class may be named with or without its module.
  const isIgnoredException = (name: string): boolean =>
    isIgnoredClass(name) || isIgnoredClass(name.slice(name.lastIndexOf('.') + 1));
  return cases.filter(
    (testCase) =>
      isWanted(testCase) &&
      !isIgnored(testCase) &&
      filter['result-uuid']?.includes(testCase.uuid ?? '') !== false &&
      !testCase.exceptions?.some(isIgnoredException) &&
      !(filter['ignore-non-error'] && testCase.outcome !== 'error'),
  );
}
