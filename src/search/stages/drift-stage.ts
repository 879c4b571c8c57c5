import { median } from '../../util/stats/quantile.ts';
import type { HuntEvidence } from '../hunt-evidence.ts';
import type { Drift } from '../hunt-outcome.ts';
import { BATCH } from '../inference/metric/choice.ts';
import { hasDrifted } from '../inference/metric/drift.ts';
import { type MetricFit, sampleOfValues } from '../inference/metric/fit.ts';
import { groupBy } from '../inference/metric/samples.ts';
import { type Build, type Run, valuesOf } from '../run-log.ts';
import type { HuntJob, JobRequest, Stage } from './stage.ts';

const RUNS_PER_BUILD = 2 * BATCH;

/**
 * Has each board measure again the end with which it began. Drift moves both ends, so one is
 * enough. Its result is null on a steady machine.
 */
export class DriftStage implements Stage<Drift | null> {
  /** Each board's first build. */
  readonly #first = new Map<string, Build>();
  readonly #fresh: Run[] = [];
  #othersHaveLeft = false;
  /** How far the ends were apart at first. Drift distorts the search's later estimate. */
  readonly #shift: number;

  constructor(
    private readonly evidence: HuntEvidence,
    private readonly fit: MetricFit,
  ) {
    for (const build of evidence.log.builds) {
      const isFirst = evidence.endOf(build) && !this.#first.has(build.worker);
      if (isFirst && build.runs.length > 0) this.#first.set(build.worker, build);
    }
    const { good = null, bad = null } = evidence.metric?.medians ?? {};
    const apart =
      good === null || bad === null ? 0 : fit.scale.levelOf(bad) - fit.scale.levelOf(good);
    const minShift = fit.scale.shiftOf(evidence.metric?.minChange ?? 0);
    this.#shift = Math.max(minShift, Math.min(Math.abs(apart), fit.shift), 1e-9);
  }

  record(run: Run): void {
    if (run.purpose === 'recheck') this.#fresh.push(run);
    else this.#othersHaveLeft = true;
  }

  #freshBuildsOf(worker: string): Run[][] {
    const own = this.#fresh.filter((run) => run.worker === worker);
    return [...groupBy(own, ({ build }) => build).values()];
  }

  /** Undefined while the board has more to measure. */
  #driftOf(first: Build): Drift | null | undefined {
    if (this.evidence.whyUntestable(first)) return null;
    const fresh = this.#freshBuildsOf(first.worker).filter((runs) => runs.length >= RUNS_PER_BUILD);
    const sample = (runs: Run[]) => sampleOfValues(this.fit, valuesOf(runs));
    const earlier = first.runs.filter(({ purpose }) => purpose !== 'recheck');
    const drifted = hasDrifted(sample(earlier), fresh.map(sample), this.#shift);
    if (!drifted) return drifted === false ? null : undefined;
    const end = this.evidence.endOf(first) ?? 'good';
    return { end, first: median(valuesOf(earlier)), fresh: median(valuesOf(fresh.flat())) };
  }

  get result(): Drift | null | undefined {
    const drifts = [...this.#first.values()].map((first) => this.#driftOf(first));
    const isOver = this.#othersHaveLeft || !drifts.includes(undefined);
    return drifts.find(Boolean) ?? (isOver ? null : undefined);
  }

  next({ name, workers }: JobRequest): HuntJob | undefined {
    const unfinished = [...this.#first.values()].filter(
      (first) => workers.includes(first.worker) && this.#driftOf(first) === undefined,
    );
    // Only a run gets into the journal, so it takes one to end the wait for boards that have left.
    if (unfinished.length === 0) return { commit: this.evidence.ends.good, purpose: 'check' };
    const first = unfinished.find(({ worker }) => worker === name);
    const runs = this.#freshBuildsOf(name).at(-1)?.length ?? RUNS_PER_BUILD;
    const rebuild = runs >= RUNS_PER_BUILD || undefined;
    return first && { commit: first.commit, purpose: 'recheck', rebuild };
  }
}
