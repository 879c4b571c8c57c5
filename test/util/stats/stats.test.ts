import { describe, expect, it } from 'vitest';
import { rateInterval, ruledOutRate } from '../../../src/util/stats/interval.ts';
import { median, quantile } from '../../../src/util/stats/quantile.ts';
import { mannWhitney } from '../../../src/util/stats/rank.ts';
import { fisherExact, holmAdjust } from '../../../src/util/stats/significance.ts';
import scipy from './fixtures/scipy.json';

describe('rateInterval', () => {
  it.each(scipy.intervals)('matches scipy for $failures of $runs', (expected) => {
    const { low, high } = rateInterval(expected.failures, expected.runs, expected.confidence);
    expect(low).toBeCloseTo(expected.low, 9);
    expect(high).toBeCloseTo(expected.high, 9);
  });

  it('knows nothing without runs', () => {
    expect(rateInterval(0, 0)).toEqual({ low: 0, high: 1 });
    expect(ruledOutRate(0)).toBe(1);
  });

  it('rules out the rate at which a clean run has the remaining probability', () => {
    expect((1 - ruledOutRate(300)) ** 300).toBeCloseTo(0.05, 12);
    expect((1 - ruledOutRate(7, 0.999)) ** 7).toBeCloseTo(0.001, 12);
  });
});

describe('fisherExact', () => {
  it.each(scipy.fisher)('matches scipy for $counts', ({ counts, p }) => {
    expect(fisherExact(...(counts as [number, number, number, number])) / p).toBeCloseTo(1, 6);
  });

  it('finds no evidence in an empty sample', () => {
    expect(fisherExact(0, 0, 3, 10)).toBe(1);
  });
});

describe('mannWhitney', () => {
  it.each(scipy.rank)('matches scipy where p is $p', ({ a, b, p }) => {
    expect(mannWhitney(a, b) / p).toBeCloseTo(1, 9);
    expect(mannWhitney(b, a) / p).toBeCloseTo(1, 9);
  });

  it('finds no evidence in constant or empty samples', () => {
    expect(mannWhitney([2, 2, 2], [2, 2])).toBe(1);
    expect(mannWhitney([], [1])).toBe(1);
  });
});

it('holmAdjust keeps the order, never decreases with rank and stops at 1', () => {
  expect(holmAdjust([0.75, 0.125, 0.0625, 0.0703125, 0.625])).toEqual([
    1, 0.375, 0.3125, 0.3125, 1,
  ]);
});

it('quantile interpolates between values sorted as numbers', () => {
  expect(median([10, 9, 100])).toBe(10);
  expect(median([4, 1, 3, 2])).toBe(2.5);
  expect([0, 0.25, 1].map((q) => quantile([30, -10, 10], q))).toEqual([-10, 0, 30]);
  expect(median([])).toBeNaN();
});
