import { expect, it } from 'vitest';
import { simulate, summarise } from '../../bench/hunt/simulate.ts';
import { stretchOverCulprit } from '../../bench/hunt/untestable.ts';

// Small seeded samples, with slack for their size. bench/hunt measures the real figures.

it.each([
  { rates: [0, 1], hunts: 20, cost: 260 },
  { rates: [0, 0.5], hunts: 30, cost: 420 },
  { rates: [0, 0.1], hunts: 15, cost: 1050 },
  { rates: [0.05, 0.3], hunts: 15, cost: 900 },
  // In two hunts of five the bad end looks steady, and ten builds go by before the test varies.
  { rates: [0.2, 0.8], hunts: 40, cost: 560 },
] as const)('proves the culprit of $rates within a cost of $cost', ({ rates, hunts, cost }) => {
  const summary = summarise({ rates }, hunts);
  expect(summary.right).toBe(1);
  expect(summary.cost).toBeLessThanOrEqual(cost);
});

it.each([
  { name: 'fixed and back', rates: [0, 1], earlier: 'fixed-and-back' },
  { name: 'fixed and back', rates: [0.05, 0.5], earlier: 'fixed-and-back' },
  { name: 'breakage', rates: [0, 0.5], earlier: 'breakage' },
  { name: 'bursts', rates: [0, 0.3], bursts: { length: 5 } },
  { name: 'a flash for each switch', rates: [0, 0.3], flashCost: 10 },
  { name: 'no revert that applies', rates: [0.1, 0.7], conflicts: 'everywhere' },
] as const)('blames no innocent commit with $name at $rates', (world) => {
  const { right, wrong } = summarise({ ...world, size: 64 }, 12);
  expect(wrong).toBe(0);
  expect(right).toBeGreaterThanOrEqual(0.75);
});

// The method keeps the stated 95% only where builds are alike. Here it must come near: a hunt
// that is wrong 5% of the time is wrong more than 6 times in 50 with a chance of about 1%.
it('keeps to its confidence when each build has a rate of its own', () => {
  const shift = { deviation: 1, per: 'build' } as const;
  const { kinds, wrong } = summarise({ rates: [0, 0.3], shift, size: 64 }, 50);
  expect(wrong).toBeLessThanOrEqual(6 / 50);
  expect(kinds.found).toBeGreaterThanOrEqual(0.95);
});

it('blames nothing for bursts that come at every commit alike', () => {
  expect(summarise({ rates: [0.3, 0.3], bursts: { length: 5 }, size: 64 }, 6).wrong).toBe(0);
});

it.each(['failed', 'passed'] as const)('blames nothing once every run has %s', (result) => {
  const sticks = { within: 200, result, boards: 'all' } as const;
  const { wrong, mostRuns } = summarise({ rates: [0, 1], sticks }, 20);
  expect(wrong).toBe(0);
  expect(mostRuns).toBeLessThan(500);
});

it.each([
  { rates: [0.05, 0.3], within: 620, result: 'failed' },
  // The rate seems to fall, although the good end never fails.
  { rates: [0, 0.5], within: 350, result: 'passed' },
] as const)('gives up soon once every run of a flaky test has $result', ({ rates, ...sticks }) => {
  const { kinds, mostRuns, builds } = summarise({ rates, sticks: { ...sticks, boards: 'all' } }, 2);
  expect(kinds).toEqual({ stuck: 1 });
  // A streak is tested from its 300th run. If a control has given the other result in one run of two,
  // 775 more make the streak less likely than 1 in 100,000.
  expect(mostRuns).toBeLessThan(sticks.within + 300 + 775);
  expect(builds).toBeLessThan(35);
});

it('leaves a board that has got stuck out of the proof', () => {
  const sticks = { within: 190, result: 'failed', boards: 'one' } as const;
  expect(summarise({ rates: [0, 0.3], workers: 4, sticks }, 2, 5).right).toBe(1);
});

it('spends few runs when builds are free', () => {
  expect(summarise({ rates: [0, 1], buildCost: 0, proof: false }, 20).runs).toBeLessThanOrEqual(21);
});

it('blames nothing when 30% of runs fail everywhere', () => {
  const { kinds } = summarise({ rates: [0.3, 0.3] }, 12);
  expect(kinds['no-difference']).toBeGreaterThan(0.9);
});

it('says soon that a flaky good end is the worse one', () => {
  const { kinds, builds } = summarise({ rates: [0.3, 0.05] }, 5);
  expect(kinds).toEqual({ reversed: 1 });
  expect(builds).toBeLessThan(20);
});

it('lists a flaky culprit that untestable commits hide, in a history with merges', () => {
  const summary = summarise({ rates: [0, 0.5], merges: true, untestable: stretchOverCulprit }, 10);
  expect(summary.kinds.ambiguous).toBe(1);
  expect(summary.right).toBeGreaterThanOrEqual(0.9);
  expect(summary.builds).toBeLessThan(45);
});

it('quarters the range in each round with four workers, and proves on one of them', () => {
  // The bad end, five rounds of search as 4⁵ > 500, and the revert: each a build and a run.
  // Six more runs make the proof, and a worker that has only failed must pass once.
  const rounds = 1 + 5 + 1 + 1;
  for (let seed = 0; seed < 10; seed++) {
    const { time, result, culprits } = simulate({ rates: [0, 1], size: 500, workers: 4 }, seed);
    expect(result.culprit).toBe(culprits[0]);
    expect(time).toBeLessThanOrEqual(rounds * 21 + 6);
  }
});

it('is right with four workers whose failures finish first', () => {
  expect(summarise({ rates: [0.1, 0.6], failureTime: 0.05, workers: 4 }, 20).wrong).toBe(0);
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
  expect(summarise(scenario, 6).kinds['no-difference']).toBe(1);
});
