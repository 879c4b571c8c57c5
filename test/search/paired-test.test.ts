// The bounds that a proof states, calculated exactly and not sampled.
import { expect, test } from 'vitest';
import { CHANCE_OF_LUCKY_WIN, pairedEvidence } from '../../src/search/inference/paired-test.ts';
import { orderOfPair } from '../../src/search/tasks/experiment.ts';

/** The chance that fair pairs ever take the evidence to `goal`, within so many pairs without a tie. */
function chanceOfReaching(goal, expectedWinChance, pairs) {
  let open = [1];
  let reached = 0;
  for (let count = 1; count <= pairs; count++) {
    open = Array.from({ length: count + 1 }, (_, wins) => {
      const chance = ((open[wins - 1] ?? 0) + (open[wins] ?? 0)) / 2;
      if (pairedEvidence(wins, count - wins, expectedWinChance) < goal) return chance;
      reached += chance;
      return 0;
    });
  }
  return reached;
}

test.each([0.55, 0.7, 0.9, 0.995])(
  'an innocent suspect keeps to the bound, expecting %f',
  (win) => {
    for (const goal of [2, 20, 100 / 3, 1000]) {
      const chance = chanceOfReaching(goal, win, 300);
      expect(chance).toBeLessThanOrEqual(1 / goal);
      // A test that could never pass would keep to it too.
      expect(chance).toBeGreaterThan(0.1 / goal);
    }
  },
);

test('no failure rate wins a pair by luck more often than a steady proof allows for', () => {
  const chances = Array.from({ length: 101 }, (_, percent) => (percent * (100 - percent)) / 1e4);
  expect(Math.max(...chances)).toBe(CHANCE_OF_LUCKY_WIN);
});

test('a coin gives each order of three pairs about equally often', () => {
  const counts = new Map();
  for (let coin = 0; coin < 4000; coin++) {
    const order = [0, 1, 2].map((pair) => orderOfPair(`${coin}`, '', pair)[0]).join();
    counts.set(order, (counts.get(order) ?? 0) + 1);
  }
  // Four standard deviations are 84.
  expect([...counts.values()].map((count) => Math.abs(count - 500) < 84)).toEqual(
    Array(8).fill(true),
  );
});
