import { expect, it } from 'vitest';
import { simulate, summarise } from '../../bench/hunt/simulate.ts';
import { slowdown } from '../../bench/hunt/slowdowns.ts';

// Small seeded samples, with slack for their size. bench/hunt measures the real figures.

const USUAL = { change: 5, run: 1 };

it('needs two builds at the ends, a bisection and four for the proof, where builds are alike', () => {
  const { kinds, wrong, builds } = summarise(slowdown(USUAL), 10);
  expect([kinds.found, wrong]).toEqual([expect.closeTo(1), 0]);
  expect(builds).toBeLessThan(15);
});

it.each([
  [{ build: 2 }, {}],
  [{ tree: 1 }, {}],
  [{ tree: 2 }, {}],
  [{ tree: 2 }, { conflicts: 'everywhere' }],
  [{ build: 1, outliers: { runs: 0.1, builds: 0.05 } }, { merges: true }],
  [{ tree: 1, boards: 20 }, { workers: 3 }],
  [{ build: 1 }, { earlier: 'fixed-and-back' }],
] as const)('names or lists the culprit with %j and %j', (noise, more) => {
  const { useful, wrong } = summarise(slowdown({ ...USUAL, ...noise }, more), 15);
  expect(wrong).toBeLessThan(0.1);
  expect(useful).toBeGreaterThan(0.7);
});

it.each([
  { change: 0, run: 1, tree: 2 },
  { ...USUAL, drift: { within: 200, by: 10 } },
])('blames no innocent commit with %j', (metric) => {
  expect(summarise(slowdown(metric), 12).wrong).toBe(0);
});

it.each([1, 2, 3])('hunt %i, on two boards, is right when it is killed and resumed', (seed) => {
  const scenario = slowdown({ ...USUAL, build: 1, boards: 10 }, { workers: 2, size: 32 });
  const { history, culprits } = simulate(scenario, seed);
  for (const share of [0.3, 0.6, 0.95]) {
    const iterations = history.iterations.slice(0, Math.floor(share * history.iterations.length));
    const begun = new Set(iterations.map(({ experiment }) => experiment));
    const decisions = history.decisions.filter(({ number }) => number && begun.has(number));
    const stored = { iterations, decisions, superseded: new Set() };
    expect(simulate(scenario, seed, { stored }).result.culprit).toBe(culprits[0]);
  }
});
