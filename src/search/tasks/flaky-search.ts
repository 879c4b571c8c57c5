import type { Tree } from '../../model/tree.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import type { Run } from '../facts/run-log.ts';
import type { Estimate } from '../inference/estimate.ts';
import { type Noise, needsNewBuild } from '../inference/noise.ts';
import type { SearchOutcome } from '../inference/outcome.ts';
import type { StatedRates } from '../inference/rates.ts';
import { Search, type WorkerState } from '../inference/search.ts';
import type { Scope } from '../scope.ts';
import type { HuntJob, JobRequest, SearchTask } from './task.ts';

export interface FlakySearchSetup {
  noise: Noise;
  /** The probability of being wrong at which the search stops. */
  maxError: number;
  stated?: StatedRates | undefined;
}

/** For each this many runs of a visit, one more run may pass between two choices. */
const RUNS_PER_SKIPPED_CHOICE = 8;

/** The search under the prior that the two failure rates may be anything. */
export class FlakySearch implements SearchTask<SearchOutcome> {
  readonly #search: Search;
  #runsRead = 0;

  constructor(
    private readonly facts: HuntFacts,
    readonly scope: Scope,
    private readonly setup: FlakySearchSetup,
  ) {
    this.#search = new Search(scope.graph, { ...setup, confidence: facts.confidence });
    for (const id of facts.skips.keys()) if (scope.graph.has(id)) this.#search.markUntestable(id);
  }

  /** Returns the search, with all the runs so far. */
  #update(): Search {
    const { facts, scope } = this;
    const { runs } = facts.log;
    for (const run of runs.slice(this.#runsRead)) {
      if (scope.commitOf(run) === undefined) continue;
      this.#search.observe(run.commit, facts.isBad(run, scope.criterion), run.worker, run.build);
    }
    if (this.#runsRead < runs.length)
      this.#search.setSameOutputs(facts.outputs.sameOutputs(scope.commitOf));
    this.#runsRead = runs.length;
    for (const { tree, skipped } of facts.stats.trees.values()) {
      if (skipped && scope.commitOf(tree)) this.#search.markUntestable(tree.commit);
    }
    return this.#search;
  }

  result(): SearchOutcome | undefined {
    return this.#update().outcome();
  }

  estimate(): Estimate {
    return this.#update().estimate();
  }

  unlikeBoards(): ReturnType<Search['unlikeBoards']> {
    return this.#update().unlikeBoards();
  }

  /** Choosing is slow, and one more run like the last hardly changes the choice in a long visit. */
  #staysWithoutAsking(here: Tree, runs: readonly Run[]): boolean {
    const [before, last] = runs.slice(-2);
    if (!before || last?.purpose !== 'search' || last.failed !== before.failed) return false;
    const isSkipped = runs.length % Math.ceil(runs.length / RUNS_PER_SKIPPED_CHOICE) > 0;
    return isSkipped && !this.facts.whyUntestable(here);
  }

  #costs({ name, ahead = [] }: JobRequest): Pick<WorkerState, 'buildCost' | 'cheaper'> {
    const { outputs, restoreCost, buildCost, stats } = this.facts;
    // A build that is made ahead has had at least one run's time.
    const aheadCost = Math.min(buildCost, Math.max(stats.loadCost, buildCost - 1));
    const built = ahead === 'any' ? [] : ahead.flatMap((tree) => this.scope.commitOf(tree) ?? []);
    const cheaper = new Map(built.map((commit) => [commit, aheadCost]));
    // Where builds differ, it is a new one that the search needs.
    const kept = this.setup.noise.perBuild > 0 ? [] : outputs.keptFor(name, this.scope.commitOf);
    for (const commit of kept) cheaper.set(commit, Math.min(restoreCost, aheadCost));
    return { buildCost: ahead === 'any' ? aheadCost : buildCost, cheaper };
  }

  next(request: JobRequest): HuntJob {
    const { name, at, underWay } = request;
    const here = at && this.scope.commitOf(at) ? at : undefined;
    const runsHere = this.facts.log.loadedBuild(name, here)?.runs ?? [];
    const usedUp = needsNewBuild(runsHere.length, this.setup.noise);
    if (here && !usedUp && this.#staysWithoutAsking(here, runsHere))
      return { ...here, purpose: 'search' };
    const commit = this.#update().choose({
      board: name,
      at: usedUp ? undefined : here?.commit,
      underWay: underWay.map((tree) => tree.commit),
      ...this.#costs(request),
    });
    return { ...this.scope.treeAt(commit), purpose: 'search', rebuild: usedUp || undefined };
  }
}
