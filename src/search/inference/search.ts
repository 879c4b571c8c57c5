import { chooseCommit } from './choice.ts';
import { type Estimate, estimate } from './estimate.ts';
import { CommitGraph, type SearchRange } from './graph.ts';
import { Observations } from './observations.ts';
import { maxErrorFor, type SearchOutcome, searchOutcome } from './outcome.ts';
import { computePosterior, type Posterior } from './posterior.ts';
import type { Sides } from './rates.ts';
import { Streak } from './streak.ts';

export type { Candidate, Estimate, RateEstimate } from './estimate.ts';
export type { GraphNode } from './graph.ts';
export type { SearchOutcome } from './outcome.ts';

export interface SearchOptions extends SearchRange {
  /** A fraction, such as 0.95. */
  confidence: number;
}

export interface WorkerState {
  /** The worker's name, where there are several. */
  board?: string;
  /** The commit that this worker has built. */
  at: string | undefined;
  /** What moving to another commit costs, in test runs. */
  buildCost: number;
  /** The commit of each other worker that is building or testing. */
  underWay: readonly string[];
}

/** The search for the commit at which a test starts to fail more often. See docs/hunt-method.md. */
export class Search {
  readonly #graph: CommitGraph;
  readonly #seen: Observations;
  readonly #streak: Streak;
  readonly #confidence: number;
  #cachedPosterior: Posterior | undefined;

  constructor({ confidence, ...range }: SearchOptions) {
    if (!(confidence >= 0.5 && confidence < 1)) {
      throw new RangeError('the confidence must be at least 0.5 and below 1');
    }
    this.#graph = new CommitGraph(range);
    this.#seen = new Observations(this.#graph);
    this.#streak = new Streak(this.#seen.untestable);
    this.#confidence = confidence;
  }

  observe(id: string, failed: boolean, board = ''): void {
    const commit = this.#graph.numberOf(id);
    this.#seen.add(commit, failed, board);
    this.#streak.add(commit, failed, board);
    this.#cachedPosterior = undefined;
  }

  /** The commit is not chosen again. Runs that it has already given still count. */
  markUntestable(id: string): void {
    this.#seen.untestable.add(this.#graph.numberOf(id));
  }

  /** Returns the commit for a worker's next run. Call it only while there is no outcome. */
  choose({ board = '', at, buildCost, underWay }: WorkerState): string {
    const worker = {
      board,
      at: at === undefined ? undefined : this.#graph.numberOf(at),
      buildCost,
      underWay: underWay.map((id) => this.#graph.numberOf(id)),
    };
    if (this.#streak.suspicious && this.#tentative) {
      return this.#graph.idOf(this.#streak.controlCommit(worker));
    }
    const maxError = maxErrorFor(this.#confidence);
    return this.#graph.idOf(chooseCommit(this.#seen, this.#posterior, maxError, worker));
  }

  /**
   * Returns the outcome, or undefined while more runs are needed.
   *
   * With several workers, let the runs under way finish, observe them and ask again:
   * failures may finish sooner than passes, so the runs that are in so far are a biased sample.
   */
  outcome(): SearchOutcome | undefined {
    const tentative = this.#tentative;
    if (!tentative) return undefined;
    if (this.#streak.stuck) return { kind: 'stuck', runs: this.#streak.length };
    return this.#streak.suspicious ? undefined : tentative;
  }

  /** What is known so far. */
  estimate(): Estimate {
    return estimate(this.#seen, this.#posterior, this.#confidence);
  }

  /** The runs on each side of the likeliest culprit, by board, if the boards clearly differ. */
  unlikeBoards(): { board: string | undefined; sides: Sides }[] {
    const { boards, regions } = this.#posterior;
    const leader = regions[0]?.region;
    if (!leader) return [];
    return boards
      .unlikeGroups(leader)
      .map(({ board, sidesIn }) => ({ board, sides: sidesIn(leader) }));
  }

  /** The outcome before the check for a stuck machine, which looks at the order of the runs. */
  get #tentative(): SearchOutcome | undefined {
    return searchOutcome(this.#seen, this.#posterior, this.#confidence);
  }

  get #posterior(): Posterior {
    this.#cachedPosterior ??= computePosterior(this.#seen);
    return this.#cachedPosterior;
  }
}
