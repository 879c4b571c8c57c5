import { expect, it } from 'vitest';
import { fixture, lines, read, summary } from './read.ts';

// The fixtures are what cargo 1.95 printed. The test "subs" prints a line that looks like a result.
const UNIT_TESTS = [
  'passed: tests::adds',
  'passed: tests::panics',
  'failed: tests::subs',
  'skipped: tests::wakes',
];
const totals = (passed, failed) =>
  `test result: ok. ${passed} passed; ${failed} failed; 0 ignored; 0 measured; 0 filtered out`;

it('reads unit tests, a program that aborts, and examples without their line numbers', () => {
  const results = read(fixture('cargo.txt'));
  expect(summary(results)).toEqual([
    ...UNIT_TESTS,
    'passed: a_first',
    'error: b_aborts',
    'passed: a_first (2)',
    'passed: src/lib.rs - add',
    'failed: src/lib.rs - add (2)',
    'passed: src/lib.rs - add (3)',
    expect.stringMatching(/^incomplete: .*after 1 of 3 tests/),
  ]);
  expect(results.cases[2].message).toBe('assertion `left == right` failed');
  expect(results.cases[8].aliases).toEqual(['src/lib.rs - add (line 4)']);
  expect(results.stoppedEarly).toBeUndefined();
});

it('is not misled by --nocapture, and notes that cargo stopped at a failure', () => {
  const results = read(fixture('cargo-nocapture.txt'));
  expect(summary(results)).toEqual(UNIT_TESTS);
  expect(results.stoppedEarly).toMatch('--no-fail-fast');
});

it('has the failures of -q', () => {
  expect(summary(read(fixture('cargo-quiet.txt'))).slice(0, 2)).toEqual([
    'failed: tests::subs',
    'passed: (unnamed tests)',
  ]);
});

it.each([
  [['running 1 test', 'test fake ... ok', 'test a ... ok', totals(1, 0)], /differ from its totals/],
  [['running 2 tests', 'test a ... ok'], /without its totals/],
  [['error: could not compile `sums` (lib test) due to 1 previous error'], /could not compile/],
  [
    ['running 1 test', 'test a ... ok', totals(1, 0), 'error: test failed, to rerun pass `--lib`'],
    /failed outside its tests/,
  ],
])('%j is incomplete', (output, why) => {
  expect(read(lines(...output)).incomplete).toMatch(why);
});

it('leaves alone another runner that says "running"', () => {
  expect(summary(read(lines('running 1 test', '1..1', 'ok 1 a')))).toEqual(['passed: a']);
});
