import type { JobSource } from '../../engine/pool.ts';
import type { Job } from '../../engine/worker.ts';
import { stepsById } from '../../model/plan.ts';
import { findResult, type Iteration } from '../../model/result.ts';
import { describeMissingCommand, neverRan } from '../../report/missing-command.ts';
import { type HuntHistory, type HuntState, replay } from '../../search/hunt-state.ts';

/** Gives each idle worker the commit that is worth most, knowing where the others are. */
export class HuntJobs implements JobSource {
  readonly #built = new Map<number, string | undefined>();
  readonly #underWay = new Map<number, string>();
  readonly #unfit = new Set<number>();
  /** The workers that are still with us, by their ids. */
  readonly #names: Map<number, string>;
  #lastNumber: number;
  /** Replaced whenever iterations are discarded. */
  state: HuntState;
  /** Why the hunt cannot go on, where no step has aborted. */
  abort: string | undefined;

  /** `history` grows as the hunt goes on. `onDiscard` hears of iterations that stop counting. */
  constructor(
    private readonly history: HuntHistory,
    names: readonly (string | undefined)[],
    private readonly onDiscard: (iterations: number[], reason: string) => void,
  ) {
    this.#names = new Map(names.map((name, index) => [index + 1, name ?? '']));
    this.#lastNumber = history.iterations.reduce((last, { n }) => Math.max(last, n), 0);
    this.state = replay(history);
    this.#discardUnproven();
  }

  /** The pool asks again once the runs under way are in: those that end first are a biased sample. */
  get exhausted(): boolean {
    const { stats, settings, outcome, health } = this.state;
    const spent = stats.runs + this.#underWay.size >= (settings.maxRuns ?? Infinity);
    const answered = outcome !== undefined && health.suspects.length === 0;
    return spent || answered || this.abort !== undefined;
  }

  take(worker: number): Job | undefined {
    if (this.exhausted) return undefined;
    const name = this.#names.get(worker) ?? '';
    const closing = this.state.outcome !== undefined;
    const trial = this.state.health.healthCheckCommit(name, closing);
    if (closing && !trial) return undefined;
    const request = { name, at: this.#built.get(worker), underWay: [...this.#underWay.values()] };
    const next = trial ? ({ commit: trial, purpose: 'search' } as const) : this.state.next(request);
    this.#underWay.set(worker, next.commit);
    return { n: ++this.#lastNumber, ...next };
  }

  complete({ commit }: Job, iteration: Iteration, worker: number): void {
    const name = this.#names.get(worker) ?? '';
    this.#underWay.delete(worker);
    this.#built.set(worker, commit);
    this.history.iterations.push({ ...iteration, worker: name });
    this.state.record(iteration, name);
    if (commit === this.state.ends.good) this.#checkCommandRan(iteration);
    if (this.state.health.isBroken(name)) {
      this.#unfit.add(worker);
      this.#discardWorker(name);
    }
    this.#discardUnproven();
  }

  giveBack(_job: Job, worker: number): void {
    this.#underWay.delete(worker);
  }

  whyUnfit(worker: number): string | undefined {
    return this.#unfit.has(worker) ? 'it always failed, even where others pass' : undefined;
  }

  forget(worker: number): void {
    this.#names.delete(worker);
    this.#discardUnproven();
  }

  /** Call once no more jobs will run. */
  close(): void {
    this.#names.clear();
    this.#discardUnproven();
  }

  /** No answer may rest on a worker that has never passed and can no longer try. */
  #discardUnproven(): void {
    if (!this.state.outcome) return;
    const present = [...this.#names.values()];
    for (const name of this.state.health.suspects) {
      if (!present.includes(name)) this.#discardWorker(name);
    }
  }

  #discardWorker(name: string): void {
    const own = this.history.iterations.filter(({ worker = '' }) => worker === name);
    this.discard(own, `worker ${name} never passed`);
  }

  discard(iterations: readonly Iteration[], reason: string): void {
    const numbers = iterations.map(({ n }) => n);
    for (const n of numbers) this.history.superseded.add(n);
    this.onDiscard(numbers, reason);
    this.state = replay(this.history);
  }

  /** As git does: a command that cannot even start at the good end is a slip, not the bug. */
  #checkCommandRan(iteration: Iteration): void {
    const result = findResult(iteration.results, neverRan);
    const step = result && stepsById(this.history.plan.steps).get(result.step);
    if (!result || !step) return;
    const { fact, advice } = describeMissingCommand(step, result);
    this.abort ??= `at the good end, ${fact}. A file that git does not track there must be reached through $BISECT_REPO. ${advice}`;
    this.discard([iteration], 'its command could not start');
  }
}
