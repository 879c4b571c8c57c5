import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import type { TestCase } from '../../../src/model/test-case.ts';
import { convert, fixture } from './reports.ts';

const LETTERS = { passed: '.', failed: 'F', error: '#', skipped: 's', undecided: 'u' };
const resultsOf = (text: string) => convert(text).iterations.flatMap(({ results }) => results);

test('cases are distributed over iterations as the reference shows them', () => {
  const ours: Record<string, string> = {};
  for (const { id, outcome } of resultsOf(fixture('exekall.yml')).flatMap(
    ({ cases }) => cases ?? [],
  )) {
    ours[id] = (ours[id] ?? '') + LETTERS[outcome];
  }
  const shown = fixture('exekall.txt').matchAll(/(\S+):\n +\t(\S+)/g);
  expect(ours).toEqual(Object.fromEntries(Array.from(shown, ([, id, letters]) => [id, letters])));
});

test('cases decide the verdict, and the exit code only without a database', () => {
  const verdicts = (name: string) => resultsOf(fixture(name)).map(({ verdict }) => verdict);
  expect(verdicts('exekall.yml')).toEqual(['good', 'bad', 'bad']);
  expect(resultsOf(fixture('outcomes.yml'))[1]).toMatchObject({
    verdict: 'bad',
    trials: [{ exit: 3 }],
  });
  const [inconclusive] = resultsOf(fixture('exekall.yml').replace('PASSED]', 'UNDECIDED]'));
  expect(inconclusive?.verdict).toBe('none');
});

test('gives the cases that the Python helper read from the same database', () => {
  const recording = new URL('../../results/exekall/fixtures/read-reply.txt', import.meta.url);
  const fromPython: TestCase[] = JSON.parse(
    readFileSync(recording, 'utf8').replace('bisector-reply', ''),
  ).cases;
  const withoutBases = {
    exceptions: ['suite.demo.ProbeError', 'Exception', 'BaseException', 'object'],
  };
  const differences: Record<string, Partial<TestCase>> = {
    // The report lacks the bases of a suite's own exception, and an aggregate's summary.
    'Board:Trace:test_clock': withoutBases,
    'Board:Trace:test_events': withoutBases,
    'Board:test_each': { details: '0: {}\n1: {load=3}' },
    // It sorts the metrics, and keeps the wording that an OSError loses in exekall's pickle.
    'Board:test_slack': {
      details: "cpus: {all=[1, 'a', None, True, (1,), 1e-07], big=2.0 ms}\nslack: 31.5 %",
    },
    'Board:test_link': { message: '[Errno 104] link down' },
  };
  const expected = fromPython.map((each) => ({ ...each, ...differences[each.untaggedId ?? ''] }));
  expect(resultsOf(fixture('outcomes.yml'))[0]?.cases).toEqual(expected);
});

const numpy = (type: string, base64: string) =>
  `!!python/object/apply:numpy.core.multiarray.scalar [!!python/object/apply:numpy.dtype {args: [${type}]}, !!binary ${base64}]`;

test.each([
  ['null', { outcome: 'failed', details: 'None' }],
  ['0.0', { outcome: 'failed' }],
  ["'false'", { outcome: 'passed' }],
  ['&loop [*loop]', { outcome: 'passed', details: '[...]' }],
  ['!!python/object:exekall._utils._NoValueType {}', { outcome: 'failed', details: 'NoValue' }],
  ['!!python/object:suite.Reading {}', { outcome: 'undecided' }],
  [numpy('b1', 'AA=='), { outcome: 'failed', details: 'False' }],
  [numpy('f8', 'AAAAAAAA+D8='), { outcome: 'passed', details: '1.5' }],
  [
    '!!python/object:lisa.tests.base.ResultBundle {metrics: {}, result: !!python/object/apply:lisa.tests.base.Result [2]}',
    { outcome: 'failed' },
  ],
])('judges the value %s', (value, expected) => {
  const [result] = resultsOf(fixture('outcomes.yml').replace(/(?<=\d): true$/m, `: ${value}`));
  expect(result?.cases?.find(({ id }) => id.endsWith('test_true'))).toMatchObject(expected);
});

test('an artifact is a path, or a URL once uploaded', () => {
  const text = fixture('exekall.yml');
  expect(resultsOf(text)[0]?.artifact).toEqual({
    path: expect.stringMatching(/^\/home.*\.tar\.gz$/),
  });
  const url = 'https://files.example/ci/a.tar.gz';
  const uploaded = text.replace(/results_path: .*/, `results_path: ${url}`);
  expect(resultsOf(uploaded)[0]?.artifact).toEqual({ path: 'a.tar.gz', url });
});
