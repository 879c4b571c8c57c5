import { expect, it } from 'vitest';
import { casesNamed, nearNames } from '../../src/results/names.ts';
import { lines, read, summary } from './read.ts';

const IDS = [
  'tests.test_a.TestA.test_sum[1-2]',
  'tests.test_a.TestA.test_sum[x.y/z-p::q, r]',
  'tests.test_a.TestA.test_sum1',
  'tests.test_a.test_ok',
  'tests.test_ab.test_ok',
  'cart.test.mjs.cart > adds an item',
  'shop.coupon.expires',
];
const CASES = IDS.map((id) => ({ id, outcome: 'passed' as const }));

it.each([
  ['tests/test_a.py::TestA::test_sum[1-2]', [0]],
  ['./tests/test_a.py::TestA::test_sum[x.y/z-p::q, r]', [1]],
  ['tests/test_a.py::TestA::test_sum', [0, 1]],
  ['tests/test_a.py::TestA', [0, 1, 2]],
  ['tests/test_a.py', [0, 1, 2, 3]],
  ['tests/*.py::test_ok', [3, 4]],
  ['*test_sum[1-2]', [0]],
  ['*test_sum[0-9]', [2]],
  ['test_sum[1-2]', [0]],
  ['cart.test.mjs > cart > adds an item', [5]],
  ['shop > coupon > expires', [6]],
  ['expires', [6]],
  ['test_ok', []],
  ['tests/test_a.py::TestA::test_sum[0-9]', []],
])('%s names %j', (pattern, expected) => {
  expect(casesNamed(CASES, pattern).map(({ id }) => IDS.indexOf(id))).toEqual(expected);
});

it.each([
  ['test_ok', [3, 4]],
  ['*expries', [6]],
  ['src/tests/test_ab.py::test_ok', [4]],
  ['suspend', []],
])('suggests for %s: %j', (pattern, expected) => {
  const near = nearNames(CASES, pattern).map((id) => IDS.indexOf(id));
  expect(near.slice(0, expected.length || 1)).toEqual(expected);
});

it.each([' in 12ms', ' (12ms)', ' (0.012 s)', ' [12 ms]'])('keeps "%s" out of an id', (timing) => {
  const { cases } = read(lines('1..1', `ok 1 boots${timing}`));
  expect(cases).toMatchObject([{ id: 'boots', seconds: 0.012 }]);
  for (const pattern of ['boots', `boots${timing}`, 'boots in 99ms']) {
    expect(casesNamed(cases, pattern)).toEqual(cases);
  }
});

it('tells apart names that differ only in what looks like a timing', () => {
  const results = read(lines('1..2', 'ok 1 waits (1s)', 'not ok 2 waits (2s)'));
  expect(summary({ cases: casesNamed(results.cases, 'waits (1s)') })).toEqual(['passed: waits']);
});
