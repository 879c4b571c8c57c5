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
  readonly #broken = new Set<number>();
  /** The names of the workers that are still in the pool, by id. */
  readonly #names: Map<number, string>;
  #lastNumber: number;
  /** Replaced whenever iterations are discarded. */
  state: HuntState;
  /** Why the hunt cannot go on, where no step has aborted. */
  abort: string | undefined;

  /** `history` grows as the hunt goes on. `onDiscard` is called when iterations stop counting. */
  constructor(
    private readonly history: HuntHistory,
    names: readonly (string | undefined)[],
    private readonly onDiscard: (iterations: number[], reason: string) => void,
  ) {
    this.#names = new Map(names.map((name, index) => [index + 1, name ?? '']));
    this.#lastNumber = history.iterations.reduce((last, { n }) => Math.max(last, n), 0);
    this.state = replay(history);
    this.#discardUnverifiedWorkers();
  }

  /**
   * The pool reads this again once the runs under way have ended, because the runs that end first
   * are a biased sample.
   */
  get exhausted(): boolean {
    const { stats, settings, outcome, health } = this.state;
    const spent = stats.runs + this.#underWay.size >= (settings.maxRuns ?? Infinity);
    const finished = outcome !== undefined && health.neverPassed.length === 0;
    return spent || finished || this.abort !== undefined;
  }

  take(worker: number): Job | undefined {
    if (this.exhausted) return undefined;
    const name = this.#names.get(worker) ?? '';
    const hasOutcome = this.state.outcome !== undefined;
    const checkCommit = this.state.health.healthCheckCommit(name, hasOutcome);
    if (hasOutcome && !checkCommit) return undefined;
    const request = { name, at: this.#built.get(worker), underWay: [...this.#underWay.values()] };
    const next = checkCommit
      ? ({ commit: checkCommit, purpose: 'search' } as const)
      : this.state.next(request);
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
      this.#broken.add(worker);
      this.#discardWorker(name);
    }
    this.#discardUnverifiedWorkers();
  }

  giveBack(_job: Job, worker: number): void {
    this.#underWay.delete(worker);
  }

  reasonToRetire(worker: number): string | undefined {
    return this.#broken.has(worker) ? 'it always failed, even where others pass' : undefined;
  }

  forget(worker: number): void {
    this.#names.delete(worker);
    this.#discardUnverifiedWorkers();
  }

  /** Call once no more jobs will run. */
  close(): void {
    this.#names.clear();
    this.#discardUnverifiedWorkers();
  }

  /**
   * Discards the runs of workers that never passed and have left, so that no result rests on them.
   */
  #discardUnverifiedWorkers(): void {
    if (!this.state.outcome) return;
    const present = [...this.#names.values()];
    for (const name of this.state.health.neverPassed) {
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

  /**
   * As in git bisect, a command that cannot start at the good end is a set-up error, not the bug.
   */
  #checkCommandRan(iteration: Iteration): void {
    const result = findResult(iteration.results, neverRan);
    const step = result && stepsById(this.history.plan.steps).get(result.step);
    if (!result || !step) return;
    const { fact, advice } = describeMissingCommand(step, result);
    this.abort ??= `at the good end, ${fact}. A file that git does not track there must be reached through $BISECT_REPO. ${advice}`;
    this.discard([iteration], 'its command could not start');
  }
}
