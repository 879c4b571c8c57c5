import type { CommitRange, HuntSettings } from '../model/hunt-settings.ts';
import type { Plan } from '../model/plan.ts';
import { findResult, type Iteration, type Purpose } from '../model/result.ts';
import { neverRan } from '../report/missing-command.ts';
import type { Report } from '../report/report.ts';
import { type CommitRecord, CommitStats } from './commit-stats.ts';
import type { End } from './end-sampler.ts';
import type { Drift } from './inference/drift.ts';
import { Search, type SearchOutcome } from './inference/search.ts';
import { isWorse } from './inference/threshold.ts';
import { IterationClassifier, type Observation } from './iteration-classifier.ts';
import { MetricCalibration } from './metric-calibration.ts';
import { WorkerHealth } from './worker-health.ts';

/** How a hunt can end by itself. */
export type HuntOutcome =
  | SearchOutcome
  /** The metric is the same at both ends, or changes the wrong way. Changes are fractions. */
  | { kind: 'same-value'; ruledOut: number }
  | { kind: 'value-reversed'; change: number }
  | { kind: 'end-unmeasurable'; end: End; reason: string }
  /** Even the last commit that touches the paths is good. */
  | { kind: 'outside-paths' }
  | { kind: 'drift'; drift: Drift };

/** A worker that asks for its next commit. */
export interface JobRequest {
  name: string;
  /** The commit that it has built. */
  at: string | undefined;
  /** The commits that the other workers are on. */
  underWay: readonly string[];
}

interface Measurement {
  record: CommitRecord;
  value: number;
  worker: string;
  iteration: Iteration;
}

/** All that a hunt knows. It depends only on the iterations, so replaying a journal restores it. */
export class HuntState {
  readonly search: Search;
  readonly stats = new CommitStats();
  readonly health = new WorkerHealth();
  readonly classifier: IterationClassifier;
  readonly calibration: MetricCalibration | undefined;
  readonly ends: Record<End, string>;
  readonly settings: HuntSettings;
  /** Values that cannot count as passes or failures until there is a threshold. */
  readonly #awaitingThreshold: Measurement[] = [];
  /** The iterations that were given to the search, in that order. */
  readonly searched: Iteration[] = [];
  #cachedOutcome: { value: SearchOutcome | undefined } | undefined;

  constructor(
    readonly plan: Plan,
    readonly range: CommitRange,
  ) {
    this.settings = plan.hunt as HuntSettings;
    const confidence = this.settings.confidence / 100;
    this.ends = { good: range.good.id, bad: range.commits[0]?.id ?? '' };
    this.search = new Search({ commits: range.commits, ...this.ends, confidence });
    this.classifier = new IterationClassifier(plan.steps);
    const { metric } = this.classifier;
    this.calibration =
      metric && new MetricCalibration(metric, { invert: plan.settings.invert, confidence });
  }

  #endOf(commit: string | undefined): End | undefined {
    return (['good', 'bad'] as const).find((end) => this.ends[end] === commit);
  }

  record(iteration: Iteration, worker: string, discarded = false): void {
    const observed = this.classifier.classify(iteration);
    const wasRun = observed.kind !== 'unbuildable' && observed.kind !== 'nothing';
    const seen: Observation = discarded ? { kind: wasRun ? 'discarded' : 'nothing' } : observed;
    const setup = this.classifier.setupSeconds(iteration.results);
    const record = this.stats.record(iteration, seen, setup);
    this.health.add(worker, record.commit, seen);
    this.#cachedOutcome = undefined;
    if (record.skipped) this.search.markUntestable(record.commit);
    if (seen.kind === 'verdict') {
      record.failures += Number(seen.failed);
      record.neverRan ||= findResult(iteration.results, neverRan) !== undefined;
      this.#observe(iteration, seen.failed !== this.plan.settings.invert, worker);
    } else if (seen.kind === 'value') {
      const { purpose = 'search' } = iteration;
      const end = this.#endOf(record.commit);
      if (end && purpose !== 'search') this.calibration?.add(purpose, worker, end, seen.value);
      this.#applyThreshold({ record, value: seen.value, worker, iteration }, purpose);
    }
  }

  #applyThreshold(measurement: Measurement, purpose: Purpose): void {
    this.#awaitingThreshold.push(measurement);
    const decision = this.calibration?.decision;
    if (decision?.outcome !== 'threshold') return;
    for (const waiting of this.#awaitingThreshold.splice(0)) {
      const worse = isWorse(waiting.value, decision.threshold);
      waiting.record.failures += Number(worse);
      // The recheck of the ends verifies the search's outcome, so it must not influence the search.
      if (purpose !== 'recheck') this.#observe(waiting.iteration, worse, waiting.worker);
    }
  }

  #observe(iteration: Iteration, failed: boolean, worker: string): void {
    this.search.observe(iteration.commit ?? '', failed, worker);
    this.searched.push(iteration);
  }

  get #searchOutcome(): HuntOutcome | undefined {
    this.#cachedOutcome ??= { value: this.search.outcome() };
    const { value } = this.#cachedOutcome;
    const blamesBadEnd = value?.kind === 'found' && value.culprit === this.ends.bad;
    return blamesBadEnd && this.range.commits[0]?.outsidePaths ? { kind: 'outside-paths' } : value;
  }

  /** Undefined while more runs are needed. */
  get outcome(): HuntOutcome | undefined {
    if (!this.calibration) return this.#searchOutcome;
    const { decision, rechecked, drift } = this.calibration;
    if (decision.outcome === 'no-difference')
      return { kind: 'same-value', ruledOut: decision.ruledOut };
    if (decision.outcome === 'reversed') return { kind: 'value-reversed', change: decision.change };
    if (decision.outcome === 'threshold' && !this.#searchOutcome) return undefined;
    if (rechecked) return drift ? { kind: 'drift', drift } : this.#searchOutcome;
    for (const end of ['good', 'bad'] as const) {
      const reason = this.stats.commits.get(this.ends[end])?.skipped;
      if (reason) return { kind: 'end-unmeasurable', end, reason };
    }
    return undefined;
  }

  get buildCost(): number {
    return this.settings.buildCost ?? this.stats.buildCost;
  }

  /** Returns a worker's next commit, and why it is run. Call it only while there is no outcome. */
  next({ name, at, underWay }: JobRequest): { commit: string; purpose: Purpose } {
    const { calibration, buildCost } = this;
    const sampling = calibration?.decision.outcome === 'more-samples';
    if (!calibration || !(sampling || this.#searchOutcome)) {
      return {
        commit: this.search.choose({ board: name, at, underWay, buildCost }),
        purpose: 'search',
      };
    }
    const end = calibration.nextEnd(name, this.#endOf(at), buildCost);
    return { commit: this.ends[end], purpose: sampling ? 'threshold' : 'recheck' };
  }
}

/** Everything that is needed to rebuild a HuntState. */
export interface HuntHistory {
  plan: Plan;
  range: CommitRange;
  /** In the order in which they ended, which is the order in which the hunt learnt of them. */
  iterations: (Iteration & { worker?: string })[];
  superseded: Set<number>;
}

export function historyOf(plan: Plan, range: CommitRange, report: Report | undefined): HuntHistory {
  const iterations = (report?.iterations ?? []).toSorted((a, b) => (a.seq ?? 0) - (b.seq ?? 0));
  return { plan, range, iterations, superseded: new Set(report?.superseded) };
}

export function replay({ plan, range, iterations, superseded }: HuntHistory): HuntState {
  const state = new HuntState(plan, range);
  for (const iteration of iterations) {
    state.record(iteration, iteration.worker ?? '', superseded.has(iteration.n));
  }
  return state;
}
