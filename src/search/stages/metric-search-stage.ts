import type { HuntEvidence } from '../hunt-evidence.ts';
import type { HuntOutcome } from '../hunt-outcome.ts';
import type { HuntedMetric } from '../hunted-metric.ts';
import { BATCH, LONGEST_VISIT, runsRead, visitLength } from '../inference/metric/choice.ts';
import { sampleOfValues } from '../inference/metric/fit.ts';
import type { MetricOutcome } from '../inference/metric/outcome.ts';
import { MetricSearch } from '../inference/metric/search.ts';
import { type Build, isSameTree, type Run, valuesOf } from '../run-log.ts';
import type { Scope } from './search-stage.ts';
import type { HuntJob, JobRequest, Stage } from './stage.ts';

type Result = MetricOutcome | Extract<HuntOutcome, { kind: 'end-unmeasurable' }>;

/** The first visits are longer, as they must also show the noise of the runs. */
const RUNS_AT_END = 2 * BATCH;
/** A visit goes on up to this many runs while a third of them are outliers. */
const RUNS_WITH_OUTLIERS = 4 * BATCH;

/** Looks for the commit at which a metric gets worse. It uses every run so far in its scope. */
export class MetricSearchStage implements Stage<Result> {
  readonly #search: MetricSearch;
  readonly #ends: Record<'good' | 'bad', string>;
  #runsObserved = 0;

  constructor(
    private readonly evidence: HuntEvidence,
    metric: HuntedMetric,
    readonly setup: Scope,
  ) {
    const { good, commits } = setup.range;
    this.#ends = { good: good.id, bad: commits[0]?.id ?? '' };
    this.#search = new MetricSearch({
      ...this.#ends,
      commits,
      better: metric.better,
      minChange: metric.minChange,
      confidence: evidence.confidence,
      isFinal: !evidence.settings.proof,
      isWorse: (value) => metric.isWorse(value),
    });
    for (const { id, skip } of commits) if (skip) this.#search.markUntestable(id);
  }

  isBad(run: Run): boolean {
    return this.evidence.isBad(run);
  }

  get #builds(): Build[] {
    return this.evidence.log.builds.filter(
      ({ commit, revert }) => revert === this.setup.revert && this.#search.covers(commit),
    );
  }

  /** The search, with all runs so far but the latest few of the visits under way. */
  get search(): MetricSearch {
    const latest = new Map(this.evidence.log.builds.map((build) => [build.worker, build]));
    let runs = 0;
    const builds = this.#builds.flatMap((build) => {
      const { commit, worker: board } = build;
      const isUntestable = this.evidence.whyUntestable(build) !== undefined;
      if (isUntestable) this.#search.markUntestable(commit);
      // The recheck of the ends verifies the search's outcome, so it must not influence the search.
      const values = valuesOf(build.runs.filter(({ purpose }) => purpose !== 'recheck'));
      if (latest.get(board) === build && !isUntestable) values.length = runsRead(values.length);
      runs += values.length;
      return values.length > 0 ? { commit, board, values } : [];
    });
    if (runs !== this.#runsObserved) this.#search.observe(builds);
    this.#runsObserved = runs;
    this.#search.setSameOutputs(this.evidence.outputs.sameOutputs(this.setup.revert));
    return this.#search;
  }

  /** The end that a worker must measure first, as its board may be faster or slower than others. */
  #missingEnd(worker: string, order = [this.#ends.good, this.#ends.bad]): string | undefined {
    const { revert } = this.setup;
    return order.find((commit) => {
      const runs = this.evidence.log.at({ commit, revert }).filter((run) => run.worker === worker);
      return runs.length < RUNS_AT_END && !this.evidence.whyUntestable({ commit, revert });
    });
  }

  get result(): Result | undefined {
    const { log } = this.evidence;
    for (const end of ['good', 'bad'] as const) {
      const tree = { commit: this.#ends[end], revert: this.setup.revert };
      const reason = this.evidence.whyUntestable(tree);
      if (reason && log.at(tree).length === 0) return { kind: 'end-unmeasurable', end, reason };
    }
    const workers = [...new Set(log.builds.map(({ worker }) => worker))];
    return workers.some((worker) => !this.#missingEnd(worker)) ? this.search.outcome() : undefined;
  }

  #needsMoreRuns({ runs }: Build): boolean {
    // A visit that an earlier release began may be longer than any of today's.
    if (runs.length >= LONGEST_VISIT) return false;
    if (runs.length === 0 || runsRead(runs.length) < runs.length) return true;
    const { fit } = this.search.analysis;
    if (runs.length < visitLength(fit, this.evidence.buildCost)) return true;
    const isDoubtful =
      fit.runDeviation > 0 && sampleOfValues(fit, valuesOf(runs)).outliers >= 1 / 3;
    return isDoubtful && runs.length < RUNS_WITH_OUTLIERS;
  }

  next({ name, at, underWay, workers }: JobRequest): HuntJob | undefined {
    const { revert } = this.setup;
    const { good, bad } = this.#ends;
    const end = this.#missingEnd(name, workers.indexOf(name) % 2 ? [bad, good] : [good, bad]);
    if (end !== undefined) return { commit: end, revert, purpose: 'threshold' };
    const build = at && this.evidence.log.latestBuild(name, at);
    const isOpen =
      build &&
      this.#builds.includes(build) &&
      !this.evidence.whyUntestable(build) &&
      build.runs.every(({ purpose }) => purpose === 'search' || purpose === 'threshold');
    if (isOpen && this.#needsMoreRuns(build))
      return { commit: build.commit, revert, purpose: 'search' };
    const commit = this.search.choose(
      at?.commit,
      underWay.map((tree) => tree.commit),
    );
    if (commit === undefined) return undefined;
    const rebuild = isSameTree(at, { commit, revert }) || undefined;
    return { commit, revert, purpose: 'search', rebuild };
  }
}
