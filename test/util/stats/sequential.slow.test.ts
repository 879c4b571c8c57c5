import { expect, it } from 'vitest';
import { type SequentialTest, sequentialVerdict } from '../../../src/util/stats/sequential.ts';

/** The exact probability of each verdict, by following every sequence of results. */
function verdictOdds(rate: number, test: SequentialTest): { good: number; bad: number } {
  const odds = { good: 0, bad: 0 };
  let undecided = [1];
  for (let runs = 1; runs <= 1200; runs++) {
    const before = undecided;
    undecided = Array.from({ length: runs + 1 }, (_, bad) => {
      const probability = (before[bad] ?? 0) * (1 - rate) + (before[bad - 1] ?? 0) * rate;
      const verdict = sequentialVerdict({ good: runs - bad, bad }, test);
      if (verdict) odds[verdict] += probability;
      return verdict ? 0 : probability;
    });
  }
  return odds;
}

it.each([
  { goodRate: 0, badRate: 0.1, confidence: 0.995 },
  { goodRate: 0.05, badRate: 0.3, confidence: 0.95 },
  { goodRate: 0.2, badRate: 0.8, confidence: 0.5 },
  { goodRate: 0.5, badRate: 1, confidence: 0.9999 },
])('keeps both error rates for $goodRate against $badRate at $confidence', (test) => {
  expect(verdictOdds(test.goodRate, test).good).toBeGreaterThanOrEqual(test.confidence);
  expect(verdictOdds(test.badRate, test).bad).toBeGreaterThanOrEqual(test.confidence);
});

it('needs one run for a deterministic failure', () => {
  const test = { goodRate: 0, badRate: 1, confidence: 0.995 };
  expect(sequentialVerdict({ good: 0, bad: 0 }, test)).toBeUndefined();
  expect(sequentialVerdict({ good: 1, bad: 0 }, test)).toBe('good');
  expect(sequentialVerdict({ good: 0, bad: 1 }, test)).toBe('bad');
  expect(sequentialVerdict({ good: 9, bad: 1 }, test)).toBe('bad');
});

it('stops as soon as a clean run is unlikely enough', () => {
  const test = { goodRate: 0, badRate: 0.1, confidence: 0.995 };
  expect(sequentialVerdict({ good: 50, bad: 0 }, test)).toBeUndefined();
  expect(sequentialVerdict({ good: 51, bad: 0 }, test)).toBe('good');
});
