import type { CommitGraph } from './graph.ts';
import { Sides } from './sides.ts';
import { findSplitters } from './splitters.ts';

/**
 * Commits that no run so far tells apart, because the same tested commits descend from each.
 * The posterior is computed per region, so its cost does not grow with the size of the range.
 */
export class Region {
  /** Parents first. */
  readonly candidates: readonly number[];
  /** All boards' runs, divided as they would be by a culprit in this region. */
  pooled = new Sides();
  #byBoard = new Map<string, Sides>();
  readonly #withoutBoard = new Map<string, Sides>();
  readonly #graph: CommitGraph;
  readonly #shares = new Map<number, number>();
  #splitters: readonly number[] | undefined;

  constructor(graph: CommitGraph, candidates: readonly number[]) {
    this.#graph = graph;
    this.candidates = candidates;
  }

  /** The fraction of the candidates that would make `commit` bad. */
  shareBehind(commit: number): number {
    let share = this.#shares.get(commit);
    if (share === undefined) {
      share = this.#graph.countInHistory(commit, this.candidates) / this.candidates.length;
      this.#shares.set(commit, share);
    }
    return share;
  }

  /** The regions that this one becomes once `commit` is tested. */
  splitBy(commit: number): Region[] {
    const share = this.shareBehind(commit);
    if (share === 0 || share === 1) return [this];
    const inHistory = this.#graph.historyOf(commit);
    return [true, false].map((side) => {
      const members = this.candidates.filter((member) => inHistory(member) === side);
      const part = new Region(this.#graph, members);
      part.pooled = this.pooled;
      part.#byBoard = new Map(this.#byBoard);
      return part;
    });
  }

  /** Counts a run. The region must already be split by the commit. */
  count(commit: number, failed: boolean, board: string): void {
    const changed = this.shareBehind(commit) === 1;
    this.pooled = this.pooled.plus(changed, failed);
    this.#byBoard.set(board, this.on(board).plus(changed, failed));
    this.#withoutBoard.clear();
  }

  on(board: string): Sides {
    return this.#byBoard.get(board) ?? new Sides();
  }

  without(board: string): Sides {
    const sides = this.#withoutBoard.get(board) ?? this.pooled.minus(this.on(board));
    this.#withoutBoard.set(board, sides);
    return sides;
  }

  get splitters(): readonly number[] {
    this.#splitters ??= findSplitters(this.#graph, this.candidates);
    return this.#splitters;
  }
}
