/** Made-up histories, children first. Commits are named 1, 2, … from the oldest; 0 is the good end. */
import type { GraphNode } from '../../src/search/inference/graph.ts';
import { type Random, randomBelow } from './random.ts';

export const GOOD = '0';

export function linearHistory(size: number): GraphNode[] {
  return Array.from({ length: size }, (_, index) => ({
    id: String(size - index),
    parents: [String(size - index - 1)],
  }));
}

/** A main line into which branches of up to 30 commits are merged, each forked some time before. */
export function mergedHistory(size: number, random: Random): GraphNode[] {
  const commits: GraphNode[] = [];
  const add = (...parents: string[]): string => {
    const id = String(commits.length + 1);
    commits.push({ id, parents });
    return id;
  };
  const mainLine = [GOOD];
  let tip = GOOD;
  while (commits.length < size) {
    const length = Math.min(randomBelow(31, random), size - commits.length - 1);
    let branch = mainLine.at(-1 - randomBelow(20, random)) ?? GOOD;
    for (let added = 0; added < length; added++) branch = add(branch);
    tip = length === 0 ? add(tip) : add(tip, branch);
    mainLine.push(tip);
  }
  return commits.reverse();
}

/** The commit and its descendants. */
export function affectedBy(culprit: string, commits: readonly GraphNode[]): Set<string> {
  const affected = new Set([culprit]);
  for (const { id, parents } of commits.toReversed()) {
    if (parents.some((parent) => affected.has(parent))) affected.add(id);
  }
  return affected;
}
