// Finds the test cases that a pattern names. docs/reference/test-results.md has the rules.

import { distance } from 'fastest-levenshtein';
import type { TestCase } from '../model/test-case.ts';
import { globMatcher } from '../util/glob.ts';
import { splitTiming } from './text.ts';

type NameTest = (name: string) => boolean;

/** Tries each name of a case, and of the groups that it is in. */
function hasName({ id, untaggedId, aliases }: TestCase, matches: NameTest): boolean {
  const inPath = (path: string): boolean => {
    for (let end = path.length; end > 0; end = path.lastIndexOf(' > ', end - 1)) {
      if (matches(path.slice(0, end))) return true;
    }
    return false;
  };
  return inPath(id) || (untaggedId !== undefined && inPath(untaggedId)) || !!aliases?.some(inPath);
}

const withPlainBrackets = (pattern: string): string => pattern.replaceAll('[', '[[]');

/** How JUnit spells a pytest node id such as `tests/test_a.py::TestA::test_sum[1-2]`. */
function fromNodeId(pattern: string): string | undefined {
  const [, path = '', parameters = ''] = /^([^[]*)(.*)$/s.exec(pattern) ?? [];
  if (!/::|\.py$/.test(path)) return undefined;
  const dotted = path.replace(/^\.\//, '').replace(/\.py(?=::|$)/, '');
  return dotted.replace(/::|[/\\]/g, '.') + parameters;
}

/** The ways to read a pattern, from the most literal one on. */
function readings(pattern: string): NameTest[] {
  const plain = (...spellings: string[]): NameTest => globMatcher(spellings.map(withPlainBrackets));
  const tests: NameTest[] = [];
  if (pattern.includes('[')) tests.push((name) => name === pattern, plain(pattern));
  tests.push(globMatcher([pattern]));
  const node = fromNodeId(pattern);
  // A node id may also name a file, a class, or a function with all its parameters.
  if (node?.endsWith(']')) tests.push((name) => name === node, plain(node));
  else if (node) tests.push(plain(node, `${node}.*`, `${node}[*]`));
  // vitest and Gradle print "file > test", node nests its suites, and jest prints "suite › test".
  if (pattern.includes(' > ')) {
    tests.push(plain(pattern.replace(' > ', '.'), pattern.replaceAll(' > ', '.')));
  }
  if (pattern.includes(' › ')) tests.push(plain(pattern.replaceAll(' › ', ' ')));
  return tests;
}

const baseId = ({ id, untaggedId }: TestCase): string => untaggedId ?? id;

/** Many runners print only the end of an id. It names a case if no other case ends like it. */
function casesEndingIn(cases: readonly TestCase[], pattern: string): TestCase[] {
  const { name } = splitTiming(pattern);
  const endings = [`.${name}`, ` > ${name}`];
  return cases.filter((testCase) => {
    const id = baseId(testCase);
    return id === name || endings.some((ending) => id.endsWith(ending));
  });
}

/** The cases that a pattern names: those of its first reading that matches any. */
export function casesNamed(cases: readonly TestCase[], pattern: string): TestCase[] {
  for (const matches of readings(pattern)) {
    const found = cases.filter((testCase) => hasName(testCase, matches));
    if (found.length > 0) return found;
  }
  const found = casesEndingIn(cases, pattern);
  return new Set(found.map(baseId)).size === 1 ? found : [];
}

const MAX_SUGGESTIONS = 3;

/** The ids that are nearest to a pattern that matches nothing. Far ones are left out. */
export function nearNames(cases: readonly TestCase[], pattern: string): string[] {
  const typed = (fromNodeId(pattern) ?? pattern).replaceAll('*', '').slice(-200).toLowerCase();
  const scored = [...new Set(cases.map(baseId))].map((id) => {
    const name = id.toLowerCase();
    // Either may have a folder or a package in front that the other lacks.
    if (name.includes(typed) || typed.endsWith(`.${name}`)) return { id, edits: 0 };
    const ends = [name.slice(-typed.length), name.slice(-typed.length - 1), name.slice(-250)];
    return { id, edits: Math.min(...ends.map((end) => distance(typed, end))) };
  });
  return scored
    .filter(({ edits }) => edits <= Math.max(2, typed.length / 3))
    .sort((first, second) => first.edits - second.edits)
    .slice(0, MAX_SUGGESTIONS)
    .map(({ id }) => id);
}
