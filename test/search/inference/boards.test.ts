import { expect, it } from 'vitest';
import { GOOD, linearHistory } from '../../../bench/hunt/history.ts';
import { Boards } from '../../../src/search/inference/boards.ts';
import { CommitGraph } from '../../../src/search/inference/graph.ts';
import { Observations } from '../../../src/search/inference/observations.ts';
import { Search } from '../../../src/search/inference/search.ts';

const range = { commits: linearHistory(1), good: GOOD, bad: '1' };

/** Each visit is a board, a commit, and how many of 40 runs failed. */
function searchAfter(...visits) {
  const search = new Search(new CommitGraph(range), { confidence: 0.95, maxError: 0.02 });
  for (const [board, commit, failures] of visits) {
    for (let run = 0; run < 40; run++)
      search.observe(commit, (run * failures) % 40 < failures, board);
  }
  return search;
}

it('does not take a difference between two boards for one between two commits', () => {
  expect(searchAfter(['a', GOOD, 0], ['a', '1', 20]).outcome()?.kind).toBe('found');
  expect(searchAfter(['a', GOOD, 0], ['b', '1', 20]).outcome()).toBeUndefined();
});

it('settles that by sending a board to the commit of the other', () => {
  const search = searchAfter(['a', GOOD, 0], ['b', '1', 20]);
  expect(search.choose({ board: 'a', at: GOOD, buildCost: 20, underWay: ['1'] })).toBe('1');
  expect(search.choose({ board: 'b', at: '1', buildCost: 20, underWay: [GOOD] })).toBe(GOOD);
});

it('names a board as unlike the others only if it is', () => {
  const both = (board, before, after) => [
    [board, GOOD, before],
    [board, '1', after],
  ];
  const healthy = [...both('a', 0, 20), ...both('b', 0, 24), ...both('c', 0, 18)];
  expect(searchAfter(...healthy).unlikeBoards()).toEqual([]);
  expect(searchAfter(...healthy, ...both('d', 15, 30)).unlikeBoards()).toMatchObject([
    { board: 'd', sides: { before: { failures: 15 }, after: { failures: 30 } } },
    { board: undefined, sides: { before: { runs: 120 }, after: { failures: 62 } } },
  ]);
});

it.each([1, 2, 3])('gives all outcomes on %i boards a total probability of 1', (count) => {
  const runs = 2 * count;
  const total = { flat: 0, rise: 0, fall: 0 };
  for (let outcome = 0; outcome < 2 ** runs; outcome++) {
    const seen = new Observations(new CommitGraph(range));
    for (let run = 0; run < runs; run++)
      seen.add(run % 2, { failures: (outcome >> run) & 1, runs: 1 }, `${run >> 1}`);
    const boards = new Boards(seen);
    total.flat += Math.exp(boards.logFlat);
    total.rise += Math.exp(boards.logChange(seen.regions[0], 'rise'));
    total.fall += Math.exp(boards.logChange(seen.regions[0], 'fall'));
  }
  const one = expect.closeTo(1, 9);
  expect(total).toEqual({ flat: one, rise: one, fall: one });
});
