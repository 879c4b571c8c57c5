import type { Listener } from '../model/events.ts';
import {
  emptyVerdictCounts,
  iterationVerdict,
  type VerdictCounts,
} from '../model/merge-verdicts.ts';
import { type Plan, type Step, stepsById } from '../model/plan.ts';
import type { Failure, Iteration } from '../model/result.ts';
import { shortId } from '../util/format.ts';
import { now } from '../util/time.ts';

export interface WorkerProgress {
  /** Undefined for a lone worker. */
  name: string | undefined;
  state: 'waiting' | 'working' | 'idle' | 'retired';
  /** The step under way, with its iterations from the outermost in, and when it began. */
  step?: { step: Step; stack: readonly number[]; since: number };
  commit?: string;
  /** The commits that are reverted on top of `commit`. */
  revert?: readonly string[];
}

export interface Leader {
  commit: string;
  subject: string;
  probability: number;
}

/** How much of a hunt is left. */
export interface Outlook {
  /** The fewest commits that hold the culprit with 95% probability. */
  suspects: number;
  /** Undefined until enough has been timed. */
  seconds: number | undefined;
}

/** Tracks a run's progress from its events, for the log, the live status and monitors. */
export class Progress {
  readonly workers: WorkerProgress[];
  readonly counts: VerdictCounts = emptyVerdictCounts();
  /** The number of iterations asked for, if there is one. */
  readonly total: number | null;
  /** The highest iteration that has started. */
  iteration = 0;
  completed = 0;
  /** In a hunt, the likeliest culprits. */
  leaders: () => Leader[] = () => [];
  outlook: () => Outlook | undefined = () => undefined;
  subjectOf: (id: string) => string = () => '';
  /** Whether a failure is unlike the hunted one. */
  isOtherFailure: (failure: Failure) => boolean = () => false;
  /** In a hunt for a slowdown, the metric's step. A run that passes may then be a slow one. */
  huntedStep: number | undefined;
  /** The hunt's ids are not commits, so they must not be abbreviated. */
  wholeIds = false;
  readonly #steps: Map<number, Step>;
  #deadline = Infinity;
  #timed = { iterations: 0, seconds: 0, first: 0 };

  constructor(
    private readonly plan: Plan,
    names: readonly (string | undefined)[],
    earlier: readonly Iteration[],
  ) {
    this.workers = names.map((name) => ({ name, state: 'waiting' }));
    this.total = plan.settings.iterations;
    this.#steps = stepsById(plan.steps);
    for (const iteration of earlier) this.#count(iteration);
  }

  showId(id: string): string {
    return this.wholeIds ? id : shortId(id);
  }

  readonly listen: Listener = (event) => {
    const worker = this.workers[event.worker - 1];
    if (!worker) return;
    if (event.type === 'iteration-started') {
      this.iteration = Math.max(this.iteration, event.n);
      this.#deadline = Math.min(this.#deadline, now() + (this.plan.settings.timeout ?? Infinity));
      Object.assign(worker, { state: 'working', commit: event.commit, revert: event.revert });
    } else if (event.type === 'step-started') {
      const step = this.#steps.get(event.step);
      worker.step = step && { step, stack: event.stack, since: now() };
    } else if (event.type === 'iteration-finished') {
      this.#count(event.iteration);
      this.#time(event.iteration.seconds);
      Object.assign(worker, { state: 'idle', step: undefined });
    } else if (event.type === 'worker-retired') {
      Object.assign(worker, { state: 'retired', step: undefined });
    }
  };

  #count({ n, results }: Iteration): void {
    const verdict = iterationVerdict(results);
    if (verdict) this.counts[verdict]++;
    this.completed++;
    this.iteration = Math.max(this.iteration, n);
  }

  #time(seconds: number): void {
    // Each worker's first iteration includes its `once` steps, so it is left out of the average.
    if (this.#timed.iterations++ < this.workers.length) this.#timed.first = seconds;
    else this.#timed.seconds += seconds;
  }

  /** Undefined where nothing bounds the run, or nothing has been timed yet. */
  get secondsLeft(): number | undefined {
    const { iterations, seconds, first } = this.#timed;
    const later = iterations - this.workers.length;
    const active = this.workers.filter(({ state }) => state !== 'retired').length || 1;
    const rounds = Math.ceil(((this.total ?? Infinity) - this.completed) / active);
    const each = later > 0 ? seconds / later : first;
    const byCount = iterations > 0 && rounds < Infinity ? rounds * each : Infinity;
    const left = Math.min(byCount, this.#deadline - now());
    return left === Infinity ? undefined : Math.max(0, left);
  }
}
