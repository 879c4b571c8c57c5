import { chooseCommit } from './choice.ts';
import { type Estimate, estimate } from './estimate.ts';
import type { CommitGraph } from './graph.ts';
import { effectiveCounts, NO_NOISE, type Noise } from './noise.ts';
import { Observations } from './observations.ts';
import { type SearchOutcome, searchOutcome } from './outcome.ts';
import { computePosterior, type Posterior } from './posterior.ts';
import type { Counts, Sides, StatedRates } from './rates.ts';

export interface SearchOptions {
  /** A fraction, such as 0.95, for intervals. */
  confidence: number;
  /** The posterior probability of being wrong at which the search stops. */
  maxError: number;
  stated?: StatedRates | undefined;
  noise?: Noise;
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
  /** What a move costs instead to each commit whose build is kept, or is made ahead. */
  cheaper?: ReadonlyMap<string, number>;
}

const NO_RUNS: Counts = { failures: 0, runs: 0 };

/** The search for the commit at which a test starts to fail more often. See docs/reference/method.md. */
export class Search {
  readonly #graph: CommitGraph;
  readonly #seen: Observations;
  readonly #noise: Noise;
  readonly #byCommit = new Map<number, Counts>();
  readonly #byBuild = new Map<unknown, Counts>();
  #cachedPosterior: Posterior | undefined;

  constructor(
    graph: CommitGraph,
    private readonly options: SearchOptions,
  ) {
    if (!(options.confidence >= 0.5 && options.confidence < 1)) {
      throw new RangeError('the confidence must be at least 0.5 and below 1');
    }
    this.#graph = graph;
    this.#seen = new Observations(graph, options.stated, options.noise?.burst);
    this.#noise = options.noise ?? NO_NOISE;
  }

  /** Counts a run. Runs with the same `build` count for less each, if there is noise. */
  observe(id: string, failed: boolean, board = '', build: unknown = `${id} ${board}`): void {
    const commit = this.#graph.numberOf(id);
    const withRun = ({ failures, runs } = NO_RUNS): Counts => ({
      failures: failures + Number(failed),
      runs: runs + 1,
    });
    const earlier = this.#byBuild.get(build) ?? NO_RUNS;
    this.#byBuild.set(build, withRun(earlier));
    this.#byCommit.set(commit, withRun(this.#byCommit.get(commit)));
    const before = effectiveCounts(earlier, this.#noise);
    const after = effectiveCounts(withRun(earlier), this.#noise);
    const added = { failures: after.failures - before.failures, runs: after.runs - before.runs };
    this.#seen.add(commit, added, board);
    this.#cachedPosterior = undefined;
  }

  /** The commit is not chosen again. Runs that it has already given still count. */
  markUntestable(id: string): void {
    this.#seen.untestable.add(this.#graph.numberOf(id));
  }

  /** Takes the groups of commits whose outputs are the same. */
  setSameOutputs(groups: readonly (readonly string[])[]): void {
    if (this.#seen.setSameOutputs(groups)) this.#cachedPosterior = undefined;
  }

  /** Returns the commit for a worker's next run. Call it only while there is no outcome. */
  choose({ board = '', at, buildCost, underWay, cheaper = new Map() }: WorkerState): string {
    const numbers = (ids: readonly string[]): number[] =>
      ids.filter((id) => this.#graph.has(id)).map((id) => this.#graph.numberOf(id));
    const worker = {
      board,
      at: numbers(at === undefined ? [] : [at])[0],
      // The search counts in independent runs, and in bursts it takes several runs to make one.
      buildCost: buildCost / this.#noise.burst,
      underWay: numbers(underWay),
      cheaper: new Map(
        [...cheaper].flatMap(([id, cost]) =>
          numbers([id]).map((commit) => [commit, cost / this.#noise.burst] as const),
        ),
      ),
    };
    const { maxError } = this.options;
    return this.#graph.idOf(chooseCommit(this.#seen, this.#posterior, maxError, worker));
  }

  /**
   * Returns the outcome, or undefined while more runs are needed.
   *
   * With several workers, let the runs under way finish, observe them and ask again:
   * failures may finish sooner than passes, so the runs that are in so far are a biased sample.
   */
  outcome(): SearchOutcome | undefined {
    return searchOutcome(this.#seen, this.#posterior, this.options);
  }

  /** What is known so far. */
  estimate(): Estimate {
    return estimate(this.#seen, this.#posterior, this.#byCommit, this.options.confidence);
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

  get #posterior(): Posterior {
    this.#cachedPosterior ??= computePosterior(this.#seen);
    return this.#cachedPosterior;
  }
}
