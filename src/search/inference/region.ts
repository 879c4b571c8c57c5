import type { CommitGraph } from './graph.ts';
import type { Counts, Sides } from './rates.ts';

/**
 * Commits that no run so far tells apart, because the same tested commits descend from each.
 * The posterior is computed per region, so its cost does not grow with the size of the range.
 */
export class Region {
  /** Parents first. */
  readonly candidates: readonly number[];
  /** All boards' runs, divided as they would be by a culprit in this region. */
  pooled: Sides;
  /** The candidates' total weight. */
  readonly weight: number;
  /** Multiplies the weight in the prior. See `Observations.setSameOutputs`. */
  discount = 1;
  #byBoard = new Map<string, Sides>();
  readonly #withoutBoard = new Map<string, Sides>();
  readonly #graph: CommitGraph;
  readonly #shares = new Map<number, number>();
  #byWeight: readonly number[] | undefined;
  #splitters: readonly number[] | undefined;

  constructor(
    graph: CommitGraph,
    candidates: readonly number[],
    private readonly noRuns: Sides,
  ) {
    this.#graph = graph;
    this.pooled = noRuns;
    this.weight = graph.weightInHistory(graph.bad, candidates);
    this.candidates = candidates;
  }

  get prior(): number {
    return this.weight * this.discount;
  }

  /** The share of the weight that is `commit` or its ancestors, and so would make it bad. */
  fractionInHistory(commit: number): number {
    let share = this.#shares.get(commit);
    if (share === undefined) {
      share = this.#graph.weightInHistory(commit, this.candidates) / this.weight;
      this.#shares.set(commit, share);
    }
    return share;
  }

  /** The regions that this one becomes once `commit` is tested. */
  splitBy(commit: number): Region[] {
    const share = this.fractionInHistory(commit);
    if (share === 0 || share === 1) return [this];
    const inHistory = this.#graph.historyOf(commit);
    return [true, false].map((side) => {
      const members = this.candidates.filter((member) => inHistory(member) === side);
      const part = new Region(this.#graph, members, this.noRuns);
      part.pooled = this.pooled;
      part.discount = this.discount;
      part.#byBoard = new Map(this.#byBoard);
      return part;
    });
  }

  /** Counts runs. The region must already be split by the commit. */
  count(commit: number, counts: Counts, board: string): void {
    const changed = this.fractionInHistory(commit) === 1;
    this.pooled = this.pooled.plus(changed, counts);
    this.#byBoard.set(board, this.on(board).plus(changed, counts));
    this.#withoutBoard.clear();
  }

  on(board: string): Sides {
    return this.#byBoard.get(board) ?? this.noRuns;
  }

  without(board: string): Sides {
    const sides = this.#withoutBoard.get(board) ?? this.pooled.minus(this.on(board));
    this.#withoutBoard.set(board, sides);
    return sides;
  }

  /** The `count` likeliest candidates. */
  heaviest(count: number): readonly number[] {
    const graph = this.#graph;
    this.#byWeight ??= this.candidates.toSorted((a, b) => graph.weightOf(b) - graph.weightOf(a));
    return this.#byWeight.slice(0, count);
  }

  get splitters(): readonly number[] {
    this.#splitters ??= findSplitters(this.#graph, this.candidates);
    return this.#splitters;
  }
}

/** One bit of an integer for each sampled member. */
const SAMPLES = 32;

/**
 * Returns members of a region that divide it at evenly spread fractions, from the fewest ancestors
 * to the most. Counting every member's ancestors is quadratic in a history with merges, so this
 * counts only the ancestors among a sample that is even by weight, in one pass.
 */
function findSplitters(graph: CommitGraph, members: readonly number[]): number[] {
  const sampledAncestors = new Int32Array(graph.range.length + 1);
  const spacing = graph.weightInHistory(graph.bad, members) / SAMPLES;
  let [bit, weight] = [0, 0];
  for (const commit of members) {
    weight += graph.weightOf(commit);
    for (; bit < SAMPLES && weight >= (bit + 0.999) * spacing; bit++) {
      sampledAncestors[commit] = (sampledAncestors[commit] ?? 0) | (1 << bit);
    }
  }
  const oldestByCount = new Map<number, number>();
  for (const commit of members) {
    let bits = sampledAncestors[commit] ?? 0;
    for (const parent of graph.parentsOf(commit)) bits |= sampledAncestors[parent] ?? 0;
    sampledAncestors[commit] = bits;
    const count = countBits(bits);
    if (count === 0 || oldestByCount.has(count)) continue;
    oldestByCount.set(count, commit);
    // Only a test of its parent sets a heavy commit apart from the light ones before it.
    const [parent = graph.good] = graph.parentsOf(commit);
    const isHeavy = graph.weightOf(commit) > spacing + graph.weightOf(parent);
    if (isHeavy && members.includes(parent)) oldestByCount.set(count - 0.5, parent);
  }
  return [...new Set([...oldestByCount].sort(([a], [b]) => a - b).map(([, commit]) => commit))];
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
