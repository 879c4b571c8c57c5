import { median } from '../../util/stats/quantile.ts';
import { type Build, measuredValues, type Run } from '../facts/run-log.ts';
import { type Drift, type HuntOutcome, isProven } from '../hunt-outcome.ts';
import type { HuntState } from '../hunt-state.ts';
import { BATCH } from '../inference/metric/choice.ts';
import { hasDrifted } from '../inference/metric/drift.ts';
import { type MetricFit, sampleOfValues } from '../inference/metric/fit.ts';
import { groupBy } from '../inference/metric/samples.ts';
import type { Finding, Guard, Moment } from './guard.ts';

/** As many as the first visit to an end had. */
const RUNS_PER_BUILD = 2 * BATCH;

/**
 * A machine that gets slower looks like a slow commit. So each board measures again the end with
 * which it began, before an answer without a proof and after a proof has failed.
 */
export class DriftGuard implements Guard {
  constructor(private readonly state: HuntState) {}

  #isDue(outcome: HuntOutcome | undefined, lastRun: Run | undefined): boolean {
    if (!outcome) return lastRun?.purpose === 'proof' && this.state.focus.suspect === undefined;
    if (outcome.kind === 'same-value')
      return outcome.ruledOut > (this.state.facts.metric?.minChange ?? 0);
    return !isProven(outcome) && outcome.kind !== 'end-unmeasurable';
  }

  /** How far the ends were apart at first. Drift distorts the search's later estimate. */
  #shift({ scale, shift }: MetricFit): number {
    const { metric } = this.state.facts;
    const { good = null, bad = null } = metric?.medians ?? {};
    const apart = good === null || bad === null ? 0 : scale.levelOf(bad) - scale.levelOf(good);
    return Math.max(scale.shiftOf(metric?.minChange ?? 0), Math.min(Math.abs(apart), shift), 1e-9);
  }

  /** Returns false on a steady board, and undefined while it has more to measure. */
  #driftOf(first: Build, fresh: Run[][], fit: MetricFit): Drift | false | undefined {
    const { facts } = this.state;
    if (facts.whyUntestable(first)) return false;
    const whole = fresh.filter((runs) => runs.length >= RUNS_PER_BUILD);
    const sample = (runs: Run[]) => sampleOfValues(fit, measuredValues(runs));
    const drifted = hasDrifted(sample(first.runs), whole.map(sample), this.#shift(fit));
    const [before, now] = [first.runs, whole.flat()].map((runs) => median(measuredValues(runs)));
    return drifted && { end: facts.endOf(first) ?? 'good', first: before ?? 0, fresh: now ?? 0 };
  }

  review({ outcome, workers }: Moment): Finding | undefined {
    const { facts, focus } = this.state;
    if (!focus.search?.fit) return undefined;
    const { runs, builds } = facts.log;
    const last = runs.findLastIndex(({ purpose }) => purpose !== 'recheck');
    if (!this.#isDue(outcome, runs[last])) return undefined;
    const fit = focus.search.fit();
    const boards = workers.flatMap((worker) => {
      const first = builds.find(
        (each) => each.worker === worker && each.runs[0] && facts.endOf(each),
      );
      const own = runs.slice(last + 1).filter((run) => run.worker === worker);
      const fresh = [...groupBy(own, ({ build }) => build).values()];
      return first ? { first, fresh, drift: this.#driftOf(first, fresh, fit) } : [];
    });
    const drift = boards.find((board) => board.drift)?.drift;
    if (drift) return { kind: 'outcome', outcome: { kind: 'drift', drift } };
    const open = boards.filter((board) => board.drift === undefined);
    if (open.length === 0) return undefined;
    return {
      kind: 'run',
      isAlone: true,
      jobFor({ name }) {
        const board = open.find(({ first }) => first.worker === name);
        const rebuild =
          (board?.fresh.at(-1)?.length ?? RUNS_PER_BUILD) >= RUNS_PER_BUILD || undefined;
        return board && { commit: board.first.commit, purpose: 'recheck', rebuild };
      },
    };
  }
}
