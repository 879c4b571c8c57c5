import type { JobSource } from '../engine/pool.ts';
import { findResult, type Iteration } from '../engine/result.ts';
import type { Job } from '../engine/worker.ts';
import { stepsById } from '../plan/plan.ts';
import { describeMissingCommand, neverRan } from '../run/missing-command.ts';
import type { Inquiry } from './inquiry.ts';

/** Gives each idle worker the commit that is worth most, knowing where the others are. */
export class HuntJobs implements JobSource {
  readonly #built = new Map<number, string | undefined>();
  readonly #underWay = new Map<number, string>();
  /** Why the hunt cannot go on, where no step has aborted. */
  abort: string | undefined;

  constructor(
    private readonly inquiry: Inquiry,
    private readonly names: readonly (string | undefined)[],
    private lastNumber: number,
  ) {}

  /** The pool asks again once the runs under way are in: those that end first are a biased sample. */
  get exhausted(): boolean {
    const { ledger, settings, finding } = this.inquiry;
    const spent = ledger.runs + this.#underWay.size >= (settings.maxRuns ?? Infinity);
    return spent || finding !== undefined || this.abort !== undefined;
  }

  take(worker: number): Job | undefined {
    if (this.exhausted) return undefined;
    const name = this.names[worker - 1] ?? '';
    const underWay = [...this.#underWay.values()];
    const next = this.inquiry.next({ name, at: this.#built.get(worker), underWay });
    this.#underWay.set(worker, next.commit);
    return { n: ++this.lastNumber, ...next };
  }

  complete({ commit }: Job, iteration: Iteration, worker: number): void {
    this.#underWay.delete(worker);
    this.#built.set(worker, commit);
    this.inquiry.record(iteration, this.names[worker - 1] ?? '');
    if (commit === this.inquiry.ends.good) this.#checkCommandRan(iteration);
  }

  giveBack(_job: Job, worker: number): void {
    this.#underWay.delete(worker);
  }

  /** As git does: a command that cannot even start at the good end is a slip, not the bug. */
  #checkCommandRan({ results }: Iteration): void {
    const result = findResult(results, neverRan);
    const step = result && stepsById(this.inquiry.plan.steps).get(result.step);
    if (!result || !step) return;
    const { fact, advice } = describeMissingCommand(step, result);
    this.abort ??= `at the good end, ${fact}. A file that git does not track there must be reached through $BISECT_REPO. ${advice}`;
  }
}
