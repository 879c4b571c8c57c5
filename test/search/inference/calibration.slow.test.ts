import { expect, it } from 'vitest';
import { summarise } from '../../../bench/hunt/simulate.ts';
import { stretchOverCulprit } from '../../../bench/hunt/untestable.ts';

// Small seeded samples, with slack for their size. bench/hunt measures the real figures.

it.each([
  { rates: [0, 1], hunts: 20, cost: 300 },
  { rates: [0, 0.5], hunts: 30, cost: 400 },
  { rates: [0, 0.1], hunts: 15, cost: 900 },
  { rates: [0.05, 0.3], hunts: 15, cost: 850 },
  { rates: [0.2, 0.8], hunts: 60, cost: 450 },
] as const)('finds the culprit of $rates within a cost of $cost', ({ rates, hunts, cost }) => {
  const summary = summarise({ rates }, hunts);
  expect(summary.right).toBeGreaterThanOrEqual(0.92);
  expect(summary.cost).toBeLessThanOrEqual(cost);
});

it('spends few runs when builds are free', () => {
  expect(summarise({ rates: [0, 1], buildCost: 0 }, 20).runs).toBeLessThanOrEqual(21);
});

it('blames nothing when 30% of runs fail everywhere', () => {
  const { outcomes } = summarise({ rates: [0.3, 0.3] }, 12);
  expect(outcomes['no-difference']).toBeGreaterThan(0.9);
});

it('lists a flaky culprit that untestable commits hide, in a history with merges', () => {
  const summary = summarise({ rates: [0, 0.5], merges: true, untestable: stretchOverCulprit }, 10);
  expect(summary.outcomes.ambiguous).toBe(1);
  expect(summary.right).toBeGreaterThanOrEqual(0.9);
  expect(summary.builds).toBeLessThan(45);
});

it('is sooner and still right with four workers whose failures finish first', () => {
  const scenario = { rates: [0.1, 0.6], failureTime: 0.05 } as const;
  const together = summarise({ ...scenario, workers: 4 }, 20);
  expect(together.right).toBeGreaterThanOrEqual(0.9);
  expect(together.time).toBeLessThan(summarise(scenario, 20).time / 2);
});

it.each([
  { name: 'fails by itself', workers: 2, rates: [0, 0.5], oddBoard: [0.4, 0.7] },
  { name: 'never shows the bug', workers: 2, rates: [0, 1], oddBoard: [0, 0] },
  { name: 'never shows the bug', workers: 4, rates: [0, 1], oddBoard: [0, 0] },
  { name: 'alone shows the bug', workers: 3, rates: [0, 0], oddBoard: [0, 1] },
] as const)('is right when one board of $workers $name', (scenario) => {
  expect(summarise({ ...scenario, size: 64 }, 20).right).toBeGreaterThanOrEqual(0.95);
});

it('blames no commit for a board that fails everywhere', () => {
  const scenario = { rates: [0, 0], oddBoard: [0.5, 0.5], workers: 2, size: 64 } as const;
  expect(summarise(scenario, 6).outcomes['no-difference']).toBe(1);
});
