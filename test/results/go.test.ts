import { describe, expect, it } from 'vitest';
import { fixture, lines, read, summary } from './read.ts';

// The fixtures are what Go 1.19 printed for one module, in which each package ends differently.
const inPackage = (name, file) => {
  const own = fixture(file)
    .toString()
    .split(file === 'go-events.txt' ? /(?<=\n)/ : /(?<=^(?:ok {2}|FAIL|\? {3})\t.*\n)/m)
    .filter((part) => new RegExp(`(\\t|"Package":")example.org/m/${name}\\b`).test(part));
  return own.join('');
};
const shown = (text) =>
  summary(read(text)).map((line) => line.replace(/example.org\/m\/\w+\./, ''));

describe.each(['go-verbose.txt', 'go-events.txt'])('%s', (file) => {
  it('has subtests, parallel tests, examples, and results glued to output', () => {
    expect(shown(inPackage('sums', file))).toEqual([
      'passed: TestAdd',
      'failed: TestSub',
      'skipped: TestSkip',
      'passed: TestGlued',
      'passed: TestTable/one_two',
      'failed: TestTable/bad',
      'passed: TestTable/a/b',
      'failed: TestParent',
      'passed: TestParent/ok',
      'failed: Example',
    ]);
    expect(read(inPackage('sums', file)).cases[5]).toMatchObject({
      id: 'example.org/m/sums.TestTable/bad',
      aliases: ['TestTable/bad', 'TestTable', 'example.org/m/sums.TestTable'],
      message: 's_test.go:8: wrong row',
    });
  });

  it.each([
    ['broken', [], /its build failed/],
    ['crash', ['passed: TestFirst', 'failed: TestPanics/in'], /did not finish.*panic: boom/],
    ['hang', ['passed: TestFirst', 'error: TestHangs'], /timed out after 1s/],
    ['exits', ['failed: TestFails', 'error: TestExits'], /did not finish/],
    ['mainfail', ['passed: TestOk'], /failed outside its tests/],
  ])('is incomplete for the package %s', (name, cases, why) => {
    expect(shown(inPackage(name, file))).toEqual([...cases, expect.stringMatching(why)]);
  });

  it('never looks whole for being cut off', () => {
    const text = inPackage('sums', file);
    const last = text.lastIndexOf('--- FAIL: Example');
    for (let end = 0; end < last; end += 61)
      expect(read(text.slice(0, end)).incomplete).toBeDefined();
  });
});

it('without -v, has the failures and one case for the rest', () => {
  expect(shown(inPackage('fine', 'go-plain.txt'))).toEqual(['passed: (unnamed tests)']);
  expect(shown(inPackage('sums', 'go-plain.txt'))).toEqual([
    'failed: TestSub',
    'failed: TestTable/bad',
    'failed: TestParent',
    'failed: Example',
    'undecided: (unnamed tests)',
  ]);
});

it('does not take a cached result for a new one', () => {
  expect(read(inPackage('fine', 'go-events.txt')).incomplete).toMatch('add -count=1');
  expect(read('ok  \tm\t(cached)\n').incomplete).toMatch('add -count=1');
});

it('blames no test for a timeout that others used up, or for a crash among several', () => {
  const slow = ['=== RUN   TestA', '--- PASS: TestA (59.00s)', '=== RUN   TestB'];
  const timeout = read(lines(...slow, 'panic: test timed out after 1m0s', 'FAIL\tm\t60.1s'));
  expect(summary(timeout)[1]).toBe('undecided: m.TestB');
  const crash = read(lines('=== RUN   TestA', '=== RUN   TestB', 'panic: x', 'FAIL\tm\t0.1s'));
  expect(crash.cases.map(({ outcome }) => outcome)).toEqual(['undecided', 'undecided']);
});

it('reads a test program that runs without go, and keeps each run of -count', () => {
  const run = (word) => ['=== RUN   TestA', `--- ${word}: TestA (0.00s)`];
  expect(summary(read(lines(...run('FAIL'), ...run('PASS'), 'FAIL')))).toEqual([
    'failed: TestA',
    'passed: TestA (2)',
  ]);
});

it('leaves alone what TAP quotes', () => {
  const tap = lines('1..1', '# === RUN   TestA', '# --- FAIL: TestA (0.00s)', 'ok 1 0.5s');
  expect(summary(read(tap))).toEqual(['passed: 0.5s']);
});
