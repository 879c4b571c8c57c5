import type { CommitGraph } from './graph.ts';
import { ChangePrior, type Counts, RunCounts, Sides, type StatedRates } from './rates.ts';
import { Region } from './region.ts';

/** It is not zero, as the test may read a file that is not among the outputs. */
const SAME_OUTPUTS_DISCOUNT = 1e-4;

/** Everything a hunt has seen, in a form that does not depend on the order it was seen in. */
export class Observations {
  readonly graph: CommitGraph;
  readonly tested = new Map<number, RunCounts>();
  readonly untestable = new Set<number>();
  readonly boards = new Map<string, RunCounts>();
  all = new RunCounts();
  regions: readonly Region[];

  constructor(
    graph: CommitGraph,
    readonly stated: StatedRates = {},
    /** How many real runs each of these stands for. */
    readonly burst = 1,
  ) {
    this.graph = graph;
    this.regions = [new Region(graph, graph.range, new Sides(new ChangePrior(stated)))];
  }

  add(commit: number, counts: Counts, board: string): void {
    if (!this.tested.has(commit)) {
      this.regions = this.regions.flatMap((region) => region.splitBy(commit));
    }
    this.tested.set(commit, this.at(commit).plus(counts));
    this.boards.set(board, (this.boards.get(board) ?? new RunCounts()).plus(counts));
    this.all = this.all.plus(counts);
    for (const region of this.regions) region.count(commit, counts, board);
  }

  /**
   * Takes the groups of commits that have the same outputs. A culprit would hardly divide a group,
   * so each member's runs count for all. Returns whether that has changed the prior.
   */
  setSameOutputs(groups: readonly (readonly string[])[]): boolean {
    const { graph } = this;
    const tested = groups.map((ids) =>
      ids
        .flatMap((id) => (graph.has(id) ? graph.numberOf(id) : []))
        .filter((commit) => this.tested.has(commit)),
    );
    let hasChanged = false;
    for (const region of this.regions) {
      const divides = (group: number[]): boolean =>
        new Set(group.map((commit) => region.fractionInHistory(commit))).size > 1;
      const discount = tested.some(divides) ? SAME_OUTPUTS_DISCOUNT : 1;
      hasChanged ||= discount !== region.discount;
      region.discount = discount;
    }
    return hasChanged;
  }

  at(commit: number): RunCounts {
    return this.tested.get(commit) ?? new RunCounts();
  }

  /** The commits that have given runs and can give more. */
  get testable(): number[] {
    return [...this.tested.keys()].filter((commit) => !this.untestable.has(commit));
  }

  /** The ends that have had no run, and may be testable. */
  get untriedEnds(): number[] {
    const ends = [this.graph.bad, this.graph.good];
    return ends.filter((end) => !this.tested.has(end) && !this.untestable.has(end));
  }

  get endsTestable(): boolean {
    return !this.untestable.has(this.graph.good) && !this.untestable.has(this.graph.bad);
  }

  /** The testable ends that still lack their expected result: a pass at good, a failure at bad. */
  get unconfirmedEnds(): number[] {
    const { good, bad } = this.graph;
    const ends: number[] = [];
    if (this.at(good).failures === this.at(good).runs) ends.push(good);
    if (this.at(bad).failures === 0) ends.push(bad);
    return ends.filter((end) => !this.untestable.has(end));
  }
}
