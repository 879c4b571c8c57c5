import { expect, test } from 'vitest';
import { runsToConfirmFix } from '../../../src/util/stats/significance.ts';

// The expected values come from trying 1, 2, 3… clean runs with fisher_exact of scipy 1.10.1.

test.for([
  [1, 1, 0.05, 19],
  [5, 5, 0.05, 2],
  [1, 20, 0.05, 380],
  [10, 100, 0.05, 41],
  [50, 100, 0.001, 11],
  [300, 1000, 0.05, 10],
  [3, 10, 0.01, 33],
])('after %i failures in %i runs, at %f, a fix takes %i', ([failures, runs, alpha, needed]) => {
  expect(runsToConfirmFix(failures, runs, alpha)).toBe(needed);
});

test('one failure needs runs / alpha in all, however many that is', () => {
  expect(runsToConfirmFix(1, 10_000, 0.05 / 1000) / (2e8 - 10_000)).toBeCloseTo(1, 4);
});
