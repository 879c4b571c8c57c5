import { expect, test } from 'vitest';
import { RunnerOutput } from '../../src/results/runner-output.ts';
import { verdictFromCases } from '../../src/steps/cases/verdict.ts';
import { read } from './read.ts';

const FLAKY = '<testcase name="flaky" time="0.1"><failure message="no"/></testcase>';
const report = (root = 'all', more = '') =>
  `<testsuites name="${root}"><testcase name="adds" time="0.1"/>${FLAKY}${more}</testsuites>`;

/** The verdict of a runner that exits 1, with its case "flaky" ignored or another one chosen. */
function verdict({ output = '', results = report(), cmd = './check', testcase = undefined }) {
  const runner = new RunnerOutput(cmd, {});
  runner.write(Buffer.from(output));
  const choice = testcase ? { testcase: [testcase] } : { 'ignore-testcase': ['flaky'] };
  return verdictFromCases(
    { byExit: { verdict: 'bad' }, trial: { exit: 1 } },
    runner.check(read(results)).results,
    { verdicts: {}, 'bad-if': [], ...choice },
    'untestable',
  ).verdict;
}

test.each([
  '  ● Test suite failed to run',
  'Test Suites: 2 failed, 2 total',
  '\x1b[31m2 failed\x1b[0m, 1 passed in 0.3s',
  '33% tests passed, 2 tests failed out of 3\n  2 failing',
  '3 examples, 1 failure, 1 error occurred outside of examples',
  '  1 error was not a part of any test, see above for details',
  'Vitest caught 1 unhandled error during the test run.',
  '[ERROR] The forked VM terminated without properly saying goodbye.',
  '> mocha --bail',
])('an ignored failure does not explain: %s', (output) => {
  expect(verdict({ output })).toBe('untestable');
  expect(verdict({ output, testcase: 'adds' })).toBe('good');
});

test.each([
  'Tests:       1 failed, 1 passed, 2 total',
  'attempt 3 failed',
  'login 5 failed, as it should',
  'ok: reports an unhandled error',
  '0 uncaught exceptions',
  'error: test failed, add --bail to stop early',
])('this is no further failure: %s', (output) => {
  expect(verdict({ output })).toBe('good');
});

test.each([
  ['go test -failfast ./...', 'untestable'],
  ['./unit --gtest_fail_fast', 'untestable'],
  ['ctest --stop-on-failure', 'untestable'],
  ['jest --bail=1', 'untestable'],
  ['jest --bail 2>&1', 'untestable'],
  ['pytest --maxfail=2', 'good'],
  ['mocha -R tap -b', 'untestable'],
  ['git checkout -b x && mocha', 'good'],
  ['vitest --bail 0', 'good'],
  ['go test -failfast=false', 'good'],
  ['cargo test --no-fail-fast', 'good'],
  ['./check-bail', 'good'],
])('under %s it is %s', (cmd, expected) => {
  expect(verdict({ cmd })).toBe(expected);
});

test('totals may count each failed subtest of a case', () => {
  const results = report().replace('<failure', '<failure/><failure/><failure');
  expect(verdict({ results, output: '3 failed, 1 passed, 1 subtests passed in 1.42s' })).toBe(
    'good',
  );
});

test("jest's results are believed only beside its summary", () => {
  const results = report('jest tests');
  expect(verdict({ results })).toBe('untestable');
  expect(verdict({ results, output: 'Tests: 1 failed, 1 passed, 2 total' })).toBe('good');
});

test('a pass is not believed if a worker died and the runner counts fewer', () => {
  const results = report('renamed', '<testcase name="saves" time="0"/>');
  const output = 'Vitest caught 1 unhandled error\n  Tests  1 failed | 1 passed (3)';
  expect(verdict({ results, output, testcase: 'saves' })).toBe('untestable');
});

test('results that end with a failure get a caveat', () => {
  const caveatOf = (results) => new RunnerOutput('./check', {}).check(read(results)).caveat;
  expect(caveatOf(report())).toBeDefined();
  expect(caveatOf(report('all', '<testcase name="saves"/>'))).toBeUndefined();
});

test('a test that vitest timed at zero passed, if its file finished', () => {
  const outcomeIn = (time) =>
    read(
      `<testsuites name="vitest tests"><testsuite time="${time}"><testcase name="a" time="0"/></testsuite></testsuites>`,
    ).cases[0].outcome;
  expect([outcomeIn('0.002'), outcomeIn('0')]).toEqual(['passed', 'undecided']);
});
