import { findResult, type Iteration, type Purpose } from '../engine/result.ts';
import type { Range } from '../git/range.ts';
import type { Plan } from '../plan/plan.ts';
import type { Report } from '../report/report.ts';
import { neverRan } from '../run/missing-command.ts';
import type { End } from './end-sampler.ts';
import { type CommitRecord, Ledger } from './ledger.ts';
import { type Observation, Observer } from './observation.ts';
import { Probation } from './probation.ts';
import type { Drift } from './search/drift.ts';
import { type Conclusion, Search } from './search/search.ts';
import { isWorse } from './search/threshold.ts';
import type { HuntSettings } from './settings.ts';
import { Slowdown } from './slowdown.ts';

/** How a hunt can end by itself. */
export type Finding =
  | Conclusion
  /** The metric is the same at both ends, or changes the wrong way. Changes are fractions. */
  | { outcome: 'same-value'; ruledOut: number }
  | { outcome: 'value-reversed'; change: number }
  | { outcome: 'end-unmeasurable'; end: End; reason: string }
  /** Even the last commit that touches the paths is good. */
  | { outcome: 'outside-paths' }
  | { outcome: 'drift'; drift: Drift };

export interface Asker {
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

/** All that a hunt knows. It is a function of the iterations, so a journal restores it. */
export class Inquiry {
  readonly search: Search;
  readonly ledger = new Ledger();
  readonly probation = new Probation();
  readonly observer: Observer;
  readonly slowdown: Slowdown | undefined;
  readonly ends: Record<End, string>;
  readonly settings: HuntSettings;
  /** Values that wait for a threshold to make passes and failures of them. */
  readonly #unjudged: Measurement[] = [];
  /** The iterations that the search has heard of, in that order. */
  readonly searched: Iteration[] = [];
  #conclusion: { value: Conclusion | undefined } | undefined;

  constructor(
    readonly plan: Plan,
    readonly range: Range,
  ) {
    this.settings = plan.hunt as HuntSettings;
    const confidence = this.settings.confidence / 100;
    this.ends = { good: range.good.id, bad: range.commits[0]?.id ?? '' };
    this.search = new Search({ commits: range.commits, ...this.ends, confidence });
    this.observer = new Observer(plan.steps);
    const { metric } = this.observer;
    this.slowdown = metric && new Slowdown(metric, { invert: plan.settings.invert, confidence });
  }

  #endOf(commit: string | undefined): End | undefined {
    return (['good', 'bad'] as const).find((end) => this.ends[end] === commit);
  }

  record(iteration: Iteration, worker: string, discarded = false): void {
    const observed = this.observer.observe(iteration);
    const wasRun = observed.kind !== 'unbuildable' && observed.kind !== 'nothing';
    const seen: Observation = discarded ? { kind: wasRun ? 'discarded' : 'nothing' } : observed;
    const setup = this.observer.setupSeconds(iteration.results);
    const record = this.ledger.enter(iteration, seen, setup);
    this.probation.add(worker, record.commit, seen);
    this.#conclusion = undefined;
    if (record.skipped) this.search.markUntestable(record.commit);
    if (seen.kind === 'verdict') {
      record.failures += Number(seen.failed);
      record.neverRan ||= findResult(iteration.results, neverRan) !== undefined;
      this.#observe(iteration, seen.failed !== this.plan.settings.invert, worker);
    } else if (seen.kind === 'value') {
      const { purpose = 'search' } = iteration;
      const end = this.#endOf(record.commit);
      if (end && purpose !== 'search') this.slowdown?.add(purpose, worker, end, seen.value);
      this.#judgeValue({ record, value: seen.value, worker, iteration }, purpose);
    }
  }

  #judgeValue(measurement: Measurement, purpose: Purpose): void {
    this.#unjudged.push(measurement);
    const decision = this.slowdown?.decision;
    if (decision?.outcome !== 'threshold') return;
    for (const waiting of this.#unjudged.splice(0)) {
      const worse = isWorse(waiting.value, decision.threshold);
      waiting.record.failures += Number(worse);
      // The recheck judges the search, so it must not feed it.
      if (purpose !== 'recheck') this.#observe(waiting.iteration, worse, waiting.worker);
    }
  }

  #observe(iteration: Iteration, failed: boolean, worker: string): void {
    this.search.observe(iteration.commit ?? '', failed, worker);
    this.searched.push(iteration);
  }

  get #searchConclusion(): Finding | undefined {
    this.#conclusion ??= { value: this.search.conclusion() };
    const { value } = this.#conclusion;
    const blamesBadEnd = value?.outcome === 'found' && value.culprit === this.ends.bad;
    return blamesBadEnd && this.range.commits[0]?.outsidePaths
      ? { outcome: 'outside-paths' }
      : value;
  }

  /** Undefined while more runs are needed. */
  get finding(): Finding | undefined {
    if (!this.slowdown) return this.#searchConclusion;
    const { decision, rechecked, drift } = this.slowdown;
    if (decision.outcome === 'no-difference') return { ...decision, outcome: 'same-value' };
    if (decision.outcome === 'reversed') return { ...decision, outcome: 'value-reversed' };
    if (decision.outcome === 'threshold' && !this.#searchConclusion) return undefined;
    if (rechecked) return drift ? { outcome: 'drift', drift } : this.#searchConclusion;
    for (const end of ['good', 'bad'] as const) {
      const reason = this.ledger.commits.get(this.ends[end])?.skipped;
      if (reason) return { outcome: 'end-unmeasurable', end, reason };
    }
    return undefined;
  }

  get buildCost(): number {
    return this.settings.buildCost ?? this.ledger.buildCost;
  }

  /** Ask only while there is no finding. */
  next({ name, at, underWay }: Asker): { commit: string; purpose: Purpose } {
    const { slowdown, buildCost } = this;
    const sampling = slowdown?.decision.outcome === 'more-samples';
    if (!slowdown || !(sampling || this.#searchConclusion)) {
      return {
        commit: this.search.choose({ board: name, at, underWay, buildCost }),
        purpose: 'search',
      };
    }
    const end = slowdown.nextEnd(name, this.#endOf(at), buildCost);
    return { commit: this.ends[end], purpose: sampling ? 'threshold' : 'recheck' };
  }
}

/** All that an inquiry is made from. */
export interface HuntHistory {
  plan: Plan;
  range: Range;
  /** In the order in which they ended, which is the order in which the hunt learnt of them. */
  iterations: (Iteration & { worker?: string })[];
  superseded: Set<number>;
}

export function historyOf(plan: Plan, range: Range, report: Report | undefined): HuntHistory {
  const iterations = (report?.iterations ?? []).toSorted((a, b) => (a.seq ?? 0) - (b.seq ?? 0));
  return { plan, range, iterations, superseded: new Set(report?.superseded) };
}

export function replay({ plan, range, iterations, superseded }: HuntHistory): Inquiry {
  const inquiry = new Inquiry(plan, range);
  for (const iteration of iterations) {
    inquiry.record(iteration, iteration.worker ?? '', superseded.has(iteration.n));
  }
  return inquiry;
}
