import { CommitGraph } from '../../src/search/inference/graph.ts';
import { Search } from '../../src/search/inference/search.ts';
import { median } from '../../src/util/stats/quantile.ts';
import { affectedBy, GOOD, mergedHistory } from './history.ts';
import { randomBelow, seededRandom } from './random.ts';

/** Milliseconds to update the posterior and choose, over three 5 → 30% hunts with merges. */
export function timeChoices(
  size: number,
  buildCost: number,
  boards: number,
): { median: number; most: number } {
  const times: number[] = [];
  for (let seed = 0; seed < 3; seed++) {
    const random = seededRandom(seed);
    const commits = mergedHistory(size, random);
    const affected = affectedBy(String(1 + randomBelow(size, random)), commits);
    const search = new Search(new CommitGraph({ commits, good: GOOD, bad: String(size) }), {
      confidence: 0.95,
      maxError: 0.05,
    });
    const built = new Map<string, string>();
    for (let turn = 0, done = false; !done; turn++) {
      const board = String(turn % boards);
      const underWay = [...built].flatMap(([other, commit]) => (other === board ? [] : commit));
      const start = performance.now();
      const at = search.choose({ board, at: built.get(board), buildCost, underWay });
      built.set(board, at);
      search.observe(at, random() < (affected.has(at) ? 0.3 : 0.05), board);
      done = search.outcome() !== undefined;
      times.push(performance.now() - start);
    }
  }
  return { median: median(times), most: Math.max(...times) };
}
