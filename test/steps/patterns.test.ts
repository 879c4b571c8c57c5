import { expect, test } from 'vitest';
import { FirstMatch } from '../../src/steps/output-lines.ts';
import { checkPattern } from '../../src/steps/patterns/spelling.ts';

function search(pattern, output) {
  checkPattern(pattern);
  const finder = new FirstMatch([pattern]);
  finder.write(Buffer.from(output));
  return finder.end() ?? finder.problem;
}

const BUG = 'BUG: sleeping at 12';

test.each(['BUG: sleeping\n', 'Oops|at 12$\n\n', '\bBUG\b', '\b(Oops|BUG)\b', '(?i)bug'])(
  '%j matches',
  (pattern) => {
    expect(search(pattern, `boot\n${BUG}\n`)).toBe(BUG);
    expect(search(pattern, 'all is well\n')).toBeUndefined();
  },
);

test('a backspace stands for a boundary, and no more', () => {
  expect(search('\bBUG\b', 'DEBUGGING')).toBeUndefined();
  expect(search('\b\b', 'two words')).toBeUndefined();
});

test.each([
  ['/BUG/', 'BUG'],
  ['/bug/i', '(?i)bug'],
  ['\\<BUG\\>', '\\bBUG\\b'],
  ['Oops\\|BUG', 'Oops|BUG'],
  ['\\(Oops\\|BUG\\):', '(Oops|BUG):'],
  ['at [0-9]\\+', 'at [0-9]+'],
  ['[0-9]\\{2\\}', '[0-9]{2}'],
  ['BUG:\\hsleeping', 'BUG:[ \\t]sleeping'],
  ['Oops|panic\nBUG\n', 'Oops|panic|BUG'],
])('%j is refused where it misses a line, and %j works', (pattern, spelling) => {
  expect(() => search(pattern, BUG)).toThrow(`write '${spelling}'`);
  expect(search(spelling, BUG)).toBe(BUG);
  expect(search(pattern, 'all is well')).toBeUndefined();
});

test.each([
  ['/BUG/', 'BUG\nin a/BUG/b', 'in a/BUG/b'],
  ['net\\|ERROR', 'net is up\nE|net|ERROR', 'E|net|ERROR'],
  ['\\<error\\>', '<error>', '<error>'],
  ['a[^\n]*b\n?', 'a b', 'a b'],
  ['BUG|\n', 'fine\nBUG', 'BUG'],
  ['/dev/', 'a device', undefined],
  ['/usr/lib/', 'usr/lib', undefined],
  ['sum \\| FAIL', 'sum | PASS', undefined],
  ['^\\|FAIL', '|PASS FAIL', undefined],
  ['C\\+\\+ error', 'C error', undefined],
  ['net[|]ERROR', 'net is up', undefined],
])('%j keeps its plain meaning', (pattern, output, line) => {
  expect(search(pattern, output)).toBe(line);
});

test.each([
  ['Oops\nBUG\n', 'one line at a time'],
  ['BUG\\n', 'Write $'],
  ['(?P<what>BUG)', 'Write (?<name>'],
  ['*BUG*', 'no glob'],
])('%j is refused at once', (pattern, advice) => {
  expect(() => checkPattern(pattern)).toThrow(advice);
});

test('a pattern that backtracks badly still gives the right answer', () => {
  const output = 'test_a_rather_long_name_of_a_case_that_passes_well ok\n';
  expect(search('^(\\w+\\s?)+FAILED', output)).toBeUndefined();
  expect(search('^(\\w+\\s?)+FAILED', `${output}other FAILED\n`)).toBe('other FAILED');
});
