import type { JobSource } from '../../engine/pool.ts';
import type { Job } from '../../engine/worker.ts';
import type { Plan } from '../../model/plan.ts';
import { type Iteration, succeeded } from '../../model/result.ts';
import { VerdictAccumulator } from '../../model/verdict-accumulator.ts';
import type { Report } from '../../report/report.ts';
import { summarize, wholeReport } from '../../report/summary.ts';

/** Hands out the iteration numbers that a report lacks, lowest first. */
export class NumberedJobs implements JobSource {
  readonly accumulator: VerdictAccumulator;
  /** Numbers below `#next` that are still to do, in order. */
  readonly #gaps: number[] = [];
  #next = 1;
  #nothingLeftToRun = false;

  constructor(
    private readonly plan: Plan,
    previous: Report | undefined,
  ) {
    // --skip may have taken steps out of the plan, and their results with them.
    const earlier = previous && summarize(previous, wholeReport({ ...previous, plan }));
    this.accumulator = earlier?.accumulator ?? new VerdictAccumulator(plan.settings);
    for (const { n } of earlier?.iterations ?? []) {
      while (this.#next < n) this.#gaps.push(this.#next++);
      this.#next = n + 1;
    }
  }

  get exhausted(): boolean {
    const lowest = this.#gaps[0] ?? this.#next;
    const limit = this.plan.settings.iterations ?? Infinity;
    return lowest > limit || this.accumulator.finished || this.#nothingLeftToRun;
  }

  take(): Job | undefined {
    return this.exhausted ? undefined : { n: this.#gaps.shift() ?? this.#next++ };
  }

  complete({ n }: Job, { results }: Iteration): void {
    const { steps, settings } = this.plan;
    this.accumulator.add(n, results);
    // An endless loop over `once` steps alone would fill the disk with empty iterations.
    this.#nothingLeftToRun ||=
      settings.iterations === null &&
      steps.every(({ options }) => options.once) &&
      results.every((result) => result.skipped || succeeded(result));
  }

  giveBack({ n }: Job): void {
    this.#gaps.push(n);
    this.#gaps.sort((first, second) => first - second);
  }
}
