import { Search } from '../../src/hunt/search/search.ts';
import { median } from '../../src/stats/quantile.ts';
import { affectedBy, GOOD, mergedHistory } from './history.ts';
import { randomBelow, seededRandom } from './random.ts';

/** Milliseconds to update the posterior and choose, over three 5 → 30% hunts with merges. */
export function timeChoices(size: number, buildCost: number): { median: number; most: number } {
  const times: number[] = [];
  for (let seed = 0; seed < 3; seed++) {
    const random = seededRandom(seed);
    const commits = mergedHistory(size, random);
    const affected = affectedBy(String(1 + randomBelow(size, random)), commits);
    const search = new Search({ commits, good: GOOD, bad: String(size), confidence: 0.95 });
    let at: string | undefined;
    for (let done = false; !done; ) {
      const start = performance.now();
      at = search.choose({ at, buildCost, underWay: [] });
      search.observe(at, random() < (affected.has(at) ? 0.3 : 0.05));
      done = search.conclusion() !== undefined;
      times.push(performance.now() - start);
    }
  }
  return { median: median(times), most: Math.max(...times) };
}
