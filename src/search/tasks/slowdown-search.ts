import type { HuntFacts } from '../facts/hunt-facts.ts';
import type { EndName, HuntedMetric } from '../facts/hunted-metric.ts';
import { type Build, measuredValues } from '../facts/run-log.ts';
import type { Estimate } from '../inference/estimate.ts';
import { BATCH, LONGEST_VISIT, runsRead, visitLength } from '../inference/metric/choice.ts';
import { type MetricFit, sampleOfValues } from '../inference/metric/fit.ts';
import type { MetricOutcome } from '../inference/metric/outcome.ts';
import { MetricSearch } from '../inference/metric/search.ts';
import type { Scope } from '../scope.ts';
import type { HuntJob, JobRequest, SearchTask } from './task.ts';

export type SlowdownOutcome =
  MetricOutcome | { kind: 'end-unmeasurable'; end: EndName; reason: string };

/** The first visits are longer, as they must also show the noise of the runs. */
const RUNS_AT_END = 2 * BATCH;
/** A visit goes on up to this many runs while a third of them are outliers. */
const RUNS_WITH_OUTLIERS = 4 * BATCH;

/** The search for the commit at which a metric gets worse. */
export class SlowdownSearch implements SearchTask<SlowdownOutcome> {
  readonly #search: MetricSearch;
  #runsObserved = 0;

  constructor(
    private readonly facts: HuntFacts,
    readonly scope: Scope,
    metric: HuntedMetric,
  ) {
    this.#search = new MetricSearch(scope.graph, {
      better: metric.better,
      minChange: metric.minChange,
      confidence: facts.confidence,
      isFinal: !facts.settings.proof,
      isWorse: (value) => metric.isWorse(value),
    });
    for (const id of facts.skips.keys()) if (scope.graph.has(id)) this.#search.markUntestable(id);
  }

  /** Returns the search, with all runs so far but the latest few of the visits under way. */
  #update(): MetricSearch {
    const { facts, scope } = this;
    for (const { tree, skipped } of facts.stats.trees.values()) {
      if (skipped && scope.commitOf(tree)) this.#search.markUntestable(tree.commit);
    }
    let runs = 0;
    const builds = facts.log.builds.filter(scope.commitOf).flatMap((build) => {
      const { commit, worker: board } = build;
      // The recheck of the ends verifies the search's outcome, so it must not influence the search.
      const values = measuredValues(build.runs.filter(({ purpose }) => purpose !== 'recheck'));
      const isOpen = facts.log.loadedBuild(board, build) === build && !facts.whyUntestable(build);
      if (isOpen) values.length = runsRead(values.length);
      runs += values.length;
      return values.length > 0 ? { commit, board, values } : [];
    });
    if (runs !== this.#runsObserved) this.#search.observe(builds);
    this.#runsObserved = runs;
    this.#search.setSameOutputs(facts.outputs.sameOutputs(scope.commitOf));
    return this.#search;
  }

  estimate(): Estimate {
    return this.#update().estimate();
  }

  fit(): MetricFit {
    return this.#update().analysis.fit;
  }

  /** The end that a worker must measure first, as its board may be faster or slower than others. */
  #missingEnd(worker: string, order: EndName[] = ['good', 'bad']): HuntJob | undefined {
    const { facts, scope } = this;
    const trees = order.map((end) => scope.treeAt(scope.ends[end]));
    const missing = trees.find((tree) => {
      const runs = facts.log.at(tree).filter((run) => run.worker === worker);
      return runs.length < RUNS_AT_END && !facts.whyUntestable(tree);
    });
    return missing && { ...missing, purpose: 'threshold' };
  }

  result(): SlowdownOutcome | undefined {
    const { facts, scope } = this;
    for (const end of ['good', 'bad'] as const) {
      const tree = scope.treeAt(scope.ends[end]);
      const reason = facts.whyUntestable(tree);
      if (reason && facts.log.at(tree).length === 0)
        return { kind: 'end-unmeasurable', end, reason };
    }
    const workers = [...new Set(facts.log.builds.map(({ worker }) => worker))];
    return workers.some((worker) => !this.#missingEnd(worker))
      ? this.#update().outcome()
      : undefined;
  }

  #needsMoreRuns({ runs }: Build): boolean {
    if (runs.some(({ purpose }) => purpose !== 'search' && purpose !== 'threshold')) return false;
    // A visit that an earlier release began may be longer than any of today's.
    if (runs.length >= LONGEST_VISIT) return false;
    if (runs.length === 0 || runsRead(runs.length) < runs.length) return true;
    const fit = this.fit();
    if (runs.length < visitLength(fit, this.facts.buildCost)) return true;
    const isDoubtful =
      fit.runDeviation > 0 && sampleOfValues(fit, measuredValues(runs)).outliers >= 1 / 3;
    return isDoubtful && runs.length < RUNS_WITH_OUTLIERS;
  }

  next({ name, at, underWay, workers }: JobRequest): HuntJob | undefined {
    const { facts, scope } = this;
    const end = this.#missingEnd(name, workers.indexOf(name) % 2 ? ['bad', 'good'] : undefined);
    if (end) return end;
    const build = facts.log.loadedBuild(name, at);
    if (at && build && scope.commitOf(at) && !facts.whyUntestable(at) && this.#needsMoreRuns(build))
      return { ...at, purpose: 'search' };
    const commit = this.#update().choose(
      at?.commit,
      underWay.map((tree) => tree.commit),
    );
    // Builds of one tree measure differently, so each visit makes a new one.
    const isBuilt = commit !== undefined && facts.log.at(scope.treeAt(commit)).length > 0;
    return commit === undefined
      ? undefined
      : { ...scope.treeAt(commit), purpose: 'search', rebuild: isBuilt || undefined };
  }
}
