import type { CommitGraph } from './graph.ts';
import { Tally } from './rates.ts';
import { findSplitters } from './splitters.ts';

/**
 * Commits that no run so far tells apart, because the same tested commits descend from each.
 * The posterior is computed per region, so its cost does not grow with the size of the range.
 */
export class Region {
  /** Parents first. */
  readonly candidates: readonly number[];
  /** The runs on commits without the change and with it, if the culprit is in this region. */
  before = new Tally();
  after = new Tally();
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
      part.before = this.before;
      part.after = this.after;
      return part;
    });
  }

  /** Counts a run. The region must already be split by the commit. */
  count(commit: number, failed: boolean): void {
    if (this.shareBehind(commit) === 1) this.after = this.after.plus(failed);
    else this.before = this.before.plus(failed);
  }

  get splitters(): readonly number[] {
    this.#splitters ??= findSplitters(this.#graph, this.candidates);
    return this.#splitters;
  }
}
