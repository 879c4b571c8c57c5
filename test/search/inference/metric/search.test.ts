import { describe, expect, it } from 'vitest';
import { linearHistory } from '../../../../bench/hunt/history.ts';
import { randomNormal, seededRandom } from '../../../../bench/hunt/random.ts';
import { CommitGraph } from '../../../../src/search/inference/graph.ts';
import { MetricSearch } from '../../../../src/search/inference/metric/search.ts';

/** Builds what the search asks for, with three runs each. `valueAt` gets the build's number too. */
function run(valueAt, { size = 64, boards = [''], skip = [], weights = {}, ...goal } = {}) {
  const commits = linearHistory(size).map((commit) => ({ ...commit, weight: weights[commit.id] }));
  const search = new MetricSearch(new CommitGraph({ commits, good: '0', bad: String(size) }), {
    isWorse: () => false,
    ...{ better: 'lower', minChange: 0.02, confidence: 0.95, ...goal },
  });
  for (const id of skip) search.markUntestable(id);
  const builds = [];
  const build = (commit, board) => {
    const values = [0, 1, 2].map(() => valueAt(Number(commit), builds.length, board));
    builds.push({ commit, board, values });
    search.observe(builds);
  };
  for (const board of boards) for (const end of ['0', String(size)]) build(end, board);
  while (!search.outcome()) {
    if (builds.length > 100) throw new Error('The search does not end.');
    build(search.choose(builds.at(-1).commit, []), boards[builds.length % boards.length]);
  }
  return { ...search.outcome(), visited: builds.map(({ commit }) => commit) };
}

const step = (before, after) => (n) => (n < 23 ? before : after);
const FOUND = { kind: 'found', culprit: '23' };

function withNoise(valueAt, deviation) {
  const random = seededRandom(1);
  return (...args) => valueAt(...args) * (1 + deviation * randomNormal(random));
}

describe('values with no noise', () => {
  it.each([
    [1000, 1100, {}],
    [1000, 900, { better: 'higher' }],
    [-50, -40, {}],
    [0, 4, {}],
    [4, 0, { better: 'higher' }],
    [1e-9, 1e3, {}],
    [1e9, 1.001e9, { minChange: 0 }],
  ])('a step from %d to %d takes no more builds than a bisection', (before, after, goal) => {
    const outcome = run(step(before, after), goal);
    expect(outcome).toMatchObject(FOUND);
    expect(outcome.visited.length).toBeLessThanOrEqual(2 + 6 + 1);
  });

  it.each([
    [0, 0, 0],
    [1000, 1000, 0],
    [1000, 1010, 0.01],
    [1000, 990, 0],
  ])('%d and %d are alike', (before, after, change) => {
    const { kind, ruledOut, visited } = run(step(before, after));
    expect(kind).toBe('same-value');
    expect(ruledOut).toBeGreaterThanOrEqual(change - 1e-9);
    expect(ruledOut).toBeLessThanOrEqual(0.02);
    expect(visited.length).toBeLessThanOrEqual(6);
  });

  it('equal values are alike even if any change matters', () => {
    expect(run(() => 7, { minChange: 0 }).kind).toBe('same-value');
  });

  it.each([1, 2, 3])('the last of %i commits is found', (size) => {
    expect(run((n) => (n < size ? 100 : 105), { size })).toMatchObject({ culprit: String(size) });
  });

  it('the larger of two steps is found', () => {
    expect(run((n) => 100 + (n >= 23 ? 7 : 0) + (n >= 50 ? 3 : 0))).toMatchObject(FOUND);
  });

  it('a steady climb has no culprit', () => {
    const { kind, visited } = run((n) => 1000 + n, { size: 256 });
    expect(kind).toBe('short-list');
    expect(visited.length).toBeLessThan(40);
  });
});

describe('disturbances', () => {
  it('a faster bad end is reversed', () => {
    expect(run(withNoise(step(120, 100), 0.02)).kind).toBe('value-reversed');
  });

  it.each([0, 1, 2, 3, 5])('build %i may be far too slow', (slow) => {
    const valueAt = (n, build) => step(100, 105)(n) * (build === slow ? 1.8 : 1);
    expect(run(withNoise(valueAt, 0.005))).toMatchObject(FOUND);
  });

  it('boards may differ in speed by much more than the change', () => {
    const valueAt = (n, _, board) => step(100, 105)(n) * { a: 1, b: 3, c: 0.5 }[board];
    expect(run(withNoise(valueAt, 0.005), { boards: ['a', 'b', 'c'] })).toMatchObject(FOUND);
  });

  it('a commit halfway between the two levels is listed with the next', () => {
    const layout = (n) => (n === 22 ? 2.5 : step(0, 5)(n) + (n % 3) - 1);
    expect(run((n) => 100 + layout(n))).toMatchObject({
      kind: 'short-list',
      candidates: expect.arrayContaining(['23', '22']),
    });
  });
});

describe('the range', () => {
  it('skipped commits are never built, and may hide the culprit', () => {
    const skip = ['21', '22', '32'];
    const outcome = run(step(100, 110), { skip });
    expect(outcome).toMatchObject({ kind: 'ambiguous', candidates: ['23', '22', '21'] });
    expect(outcome.visited.filter((commit) => skip.includes(commit))).toEqual([]);
  });

  it('a heavy commit is tried early', () => {
    const outcome = run(step(100, 110), { size: 1024, weights: { 23: 5000 } });
    expect(outcome).toMatchObject(FOUND);
    expect(outcome.visited.length).toBeLessThanOrEqual(6);
  });
});
