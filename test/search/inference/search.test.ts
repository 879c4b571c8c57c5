import { describe, expect, it } from 'vitest';
import { affectedBy, GOOD, linearHistory, mergedHistory } from '../../../bench/hunt/history.ts';
import { seededRandom } from '../../../bench/hunt/random.ts';
import { CommitGraph, type GraphNode } from '../../../src/search/inference/graph.ts';
import type { SearchOutcome } from '../../../src/search/inference/outcome.ts';
import { Search } from '../../../src/search/inference/search.ts';

type Result = 'pass' | 'fail' | 'untestable';

function searchOver(commits: GraphNode[], confidence = 0.95): Search {
  const graph = new CommitGraph({ commits, good: GOOD, bad: commits[0]?.id ?? '' });
  return new Search(graph, { confidence, maxError: (1 - confidence) / 2 });
}

function record(search: Search, id: string, result: Result): void {
  if (result === 'untestable') search.markUntestable(id);
  else search.observe(id, result === 'fail');
}

function runSearch(
  search: Search,
  test: (id: string) => Result,
): { outcome: SearchOutcome | undefined; journal: [string, Result][]; visited: Set<string> } {
  const journal: [string, Result][] = [];
  while (!search.outcome() && journal.length < 5000) {
    const id = search.choose({ at: journal.at(-1)?.[0], buildCost: 20, underWay: [] });
    const result = test(id);
    journal.push([id, result]);
    record(search, id, result);
  }
  return { outcome: search.outcome(), journal, visited: new Set(journal.map(([id]) => id)) };
}

/** A deterministic test on a linear history. */
function failingFrom(culprit: number, broken: (commit: number) => boolean = () => false) {
  return (id: string): Result => {
    if (broken(Number(id))) return 'untestable';
    return Number(id) >= culprit ? 'fail' : 'pass';
  };
}

const between = (low: number, high: number) => (commit: number) => commit >= low && commit <= high;
const idsDown = (high: number, low: number): string[] =>
  Array.from({ length: high - low + 1 }, (_, index) => String(high - index));

describe('a deterministic failure', () => {
  it.each([1, 2, 3, 16])('is found wherever it is among %i commits', (size) => {
    for (let culprit = 1; culprit <= size; culprit++) {
      const { outcome, visited } = runSearch(searchOver(linearHistory(size)), failingFrom(culprit));
      expect(outcome).toMatchObject({ kind: 'found', culprit: String(culprit) });
      expect(visited.size).toBeLessThanOrEqual(2 + Math.ceil(Math.log2(size)));
    }
  });

  it('is found at any commit of a history with merges', () => {
    const commits = mergedHistory(50, seededRandom(3));
    for (const { id: culprit } of commits) {
      const affected = affectedBy(culprit, commits);
      const { outcome } = runSearch(searchOver(commits), (id) =>
        affected.has(id) ? 'fail' : 'pass',
      );
      expect(outcome).toMatchObject({ kind: 'found', culprit });
    }
  });

  it.each([0.5, 0.95, 0.9999])('is found with a probability of at least %f', (confidence) => {
    const { outcome } = runSearch(searchOver(linearHistory(100), confidence), failingFrom(40));
    expect(outcome?.kind === 'found' && outcome.probability).toBeGreaterThan(confidence);
  });
});

describe('the ends', () => {
  it.each(['pass', 'fail'] as const)('do not differ if all runs %s', (result) => {
    const { outcome, visited } = runSearch(searchOver(linearHistory(100)), () => result);
    expect(outcome?.kind === 'no-difference' && outcome.ruledOut).toBeLessThan(0.12);
    expect([...visited]).toEqual(expect.arrayContaining([GOOD, '100']));
    expect(visited.size).toBeLessThanOrEqual(7);
  });

  it('are not tested while the search does not need them', () => {
    const { visited } = runSearch(searchOver(linearHistory(100)), failingFrom(40));
    expect([visited.has('39'), visited.has(GOOD), visited.has('100')]).toEqual([
      true,
      false,
      false,
    ]);
  });

  it('are reversed if the good one fails', () => {
    const test = (id: string): Result => (Number(id) < 40 ? 'fail' : 'pass');
    expect(runSearch(searchOver(linearHistory(100)), test).outcome?.kind).toBe('reversed');
  });
});

describe('untestable commits', () => {
  it.each([
    { name: 'a stretch', culprit: 500, broken: between(400, 700), high: 701, low: 400 },
    { name: 'the culprit alone', culprit: 77, broken: between(77, 77), high: 78, low: 77 },
    { name: 'the bad end', culprit: 990, broken: between(900, 1000), high: 1000, low: 900 },
    { name: 'the good end', culprit: 5, broken: between(0, 30), high: 31, low: 1 },
    { name: 'only the good end', culprit: 1, broken: between(0, 0), high: 1, low: 1 },
    { name: 'all but the ends', culprit: 5, broken: between(1, 999), high: 1000, low: 1 },
    { name: 'everything', culprit: 5, broken: between(0, 1000), high: 1000, low: 1 },
  ])('hide the culprit when they are $name', ({ culprit, broken, high, low }) => {
    const hunt = runSearch(searchOver(linearHistory(1000)), failingFrom(culprit, broken));
    expect(hunt.outcome).toMatchObject({ kind: 'ambiguous', candidates: idsDown(high, low) });
    expect(hunt.visited.size).toBeLessThanOrEqual(40);
  });

  it.each([
    { name: 'a stretch just before it', broken: between(300, 698) },
    { name: 'a stretch just after it', broken: between(701, 950) },
    { name: 'both ends', broken: (commit: number) => commit < 100 || commit > 900 },
    { name: 'scattered', broken: (commit: number) => commit % 3 === 2 },
  ])('do not hide the culprit when they are $name', ({ broken }) => {
    const hunt = runSearch(searchOver(linearHistory(1000)), failingFrom(700, broken));
    expect(hunt.outcome).toMatchObject({ kind: 'found', culprit: '700' });
    expect(hunt.visited.size).toBeLessThanOrEqual(32);
  });

  it.each([
    { broken: '0', failsBelow: 0, kind: 'no-difference' },
    { broken: '100', failsBelow: 101, kind: 'no-difference' },
    { broken: '0', failsBelow: 40, kind: 'reversed' },
    { broken: '100', failsBelow: 40, kind: 'reversed' },
  ])('leave the answer $kind when end $broken is one', ({ broken, failsBelow, kind }) => {
    const { outcome } = runSearch(searchOver(linearHistory(100)), (id) => {
      if (id === broken) return 'untestable';
      return Number(id) < failsBelow ? 'fail' : 'pass';
    });
    expect(outcome?.kind).toBe(kind);
  });

  it('do not let a few lucky passes at the only testable commit end the hunt', () => {
    let runs = 0;
    const { outcome } = runSearch(searchOver(linearHistory(1)), (id) => {
      if (id === GOOD) return 'untestable';
      return ++runs % 20 === 0 ? 'fail' : 'pass';
    });
    expect(outcome).toMatchObject({ kind: 'ambiguous', candidates: ['1'] });
  });

  it('do not stall a hunt by turning untestable after a run', () => {
    const search = searchOver(linearHistory(20));
    search.observe('10', false);
    search.markUntestable('10');
    let runs = 0;
    const { outcome } = runSearch(search, (id) =>
      Number(id) >= 10 && runs++ % 2 ? 'fail' : 'pass',
    );
    expect(outcome).toMatchObject({ kind: 'ambiguous', candidates: ['11', '10'] });
  });
});

describe('a flaky hunt', () => {
  const commits = linearHistory(200);
  const random = seededRandom(1);
  const search = searchOver(commits);
  const { outcome, journal } = runSearch(search, (id) =>
    random() < (Number(id) >= 120 ? 0.6 : 0.1) ? 'fail' : 'pass',
  );

  it('is restored by replaying its runs, in any order', () => {
    const replayed = searchOver(commits);
    for (const [id, result] of journal.toReversed()) record(replayed, id, result);
    expect(outcome).toMatchObject({ culprit: '120' });
    expect(replayed.outcome()).toEqual(outcome);
  });

  it('estimates both rates and every commit', () => {
    const { goodRate, badRate, leaders, endsDiffer, probabilities } = search.estimate();
    expect(leaders[0]?.id).toBe('120');
    expect(goodRate.runs + badRate.runs).toBe(journal.length);
    expect(goodRate.low < 0.1 && goodRate.high > 0.1).toBe(true);
    expect(badRate.low < 0.6 && badRate.high > 0.6).toBe(true);
    const total = probabilities().reduce((sum, { probability }) => sum + probability, 0);
    expect(total).toBeCloseTo(endsDiffer, 9);
  });
});

it('sends four workers to four commits', () => {
  const search = searchOver(linearHistory(100));
  const underWay: string[] = [];
  for (let worker = 0; worker < 4; worker++) {
    underWay.push(search.choose({ at: undefined, buildCost: 20, underWay }));
  }
  expect(new Set(underWay).size).toBe(4);
});

it('refuses input that it cannot search', () => {
  expect(() => searchOver(linearHistory(3), 95)).toThrow('confidence');
  expect(() => searchOver(linearHistory(3).reverse())).toThrow('children first');
  expect(() => searchOver(linearHistory(3)).observe('9', true)).toThrow('not part of the search');
});
