import { expect, test } from 'vitest';
import { simulate } from '../../../bench/hunt/simulate.ts';

test.each([0, 1, 2])('wrong rates are named, and do not hide the culprit (seed %i)', (seed) => {
  const stated = { goodRate: 0, badRate: 100 };
  const { result, culprits } = simulate({ rates: [0.1, 0.5], stated, size: 16 }, seed);
  expect(result.culprit).toBe(culprits[0]);
  expect(result.caveats).toContainEqual(expect.stringContaining('the runs contradict'));
});

test('right rates save runs, and an answer that rests on them says so', () => {
  const scenario = { rates: [0, 1], size: 64, proof: false };
  const { result, culprits } = simulate({ ...scenario, stated: { goodRate: 0, badRate: 100 } }, 0);
  expect(result.culprit).toBe(culprits[0]);
  expect(result.runs).toBeLessThan(simulate(scenario, 0).result.runs);
  expect(result.caveats).toEqual([expect.stringContaining('as you stated them')]);
});
