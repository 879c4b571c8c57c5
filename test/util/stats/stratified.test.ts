import { expect, test } from 'vitest';
import { stratifiedTest } from '../../../src/util/stats/significance.ts';

test('a difference within every group is significant', () => {
  expect(
    stratifiedTest([
      [12, 12, 0, 12],
      [12, 12, 2, 12],
    ]),
  ).toBeLessThan(0.001);
});

test('a difference between the groups alone is not', () => {
  expect(
    stratifiedTest([
      [90, 100, 9, 10],
      [1, 10, 10, 100],
    ]),
  ).toBe(1);
});

test('nor is one failure in a single run', () => {
  expect(
    stratifiedTest([
      [1, 1, 0, 300],
      [0, 5, 0, 5],
    ]),
  ).toBeGreaterThan(0.1);
});
