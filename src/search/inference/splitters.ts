import type { CommitGraph } from './graph.ts';

/** One bit of an integer for each sampled member. */
const SAMPLES = 32;

/**
 * Members of a region that divide it at evenly spread fractions, from the fewest ancestors to the
 * most. Counting every member's ancestors is quadratic in a history with merges, so this counts
 * those among an even sample, in one pass.
 */
export function findSplitters(graph: CommitGraph, members: readonly number[]): number[] {
  const sampledAncestors = new Int32Array(graph.range.length + 1);
  for (const [bit, commit] of spread(members, SAMPLES).entries()) {
    sampledAncestors[commit] = 1 << bit;
  }
  const oldestByCount = new Map<number, number>();
  for (const commit of members) {
    let bits = sampledAncestors[commit] ?? 0;
    for (const parent of graph.parentsOf(commit)) bits |= sampledAncestors[parent] ?? 0;
    sampledAncestors[commit] = bits;
    const count = countBits(bits);
    if (count > 0 && !oldestByCount.has(count)) oldestByCount.set(count, commit);
  }
  return [...oldestByCount].sort(([a], [b]) => a - b).map(([, commit]) => commit);
}

/** The last item of each of `count` equal parts, or all items if there are no more than that. */
export function spread<Item>(items: readonly Item[], count: number): Item[] {
  if (items.length <= count) return [...items];
  const ends = Array.from({ length: count }, (_, part) => ((part + 1) * items.length) / count);
  return ends.flatMap((end) => items[Math.ceil(end) - 1] ?? []);
}

function countBits(bits: number): number {
  let count = 0;
  for (let rest = bits; rest !== 0; rest &= rest - 1) count++;
  return count;
}
