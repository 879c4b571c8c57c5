import type { Listener } from '../../model/events.ts';
import { type Step, stepLabel, stepsById } from '../../model/plan.ts';
import { isInteractive } from '../../steps/ask.ts';
import { briefDuration, plural } from '../../util/format.ts';
import { startTimer } from '../../util/time.ts';

/** A step is slow once it has taken this many times its longest so far, and this much longer. */
const SLOW = { factor: 3, extraSeconds: 10 };
const MIN_EARLIER_RUNS = 2;

/** Warns of a step that takes far longer than it ever did, while it is still running. */
export class SlowStepWatch {
  readonly #steps: Map<number, Step>;
  readonly #earlier = new Map<number, { runs: number; longest: number }>();
  /** Cancels the timer of each worker's current step. */
  readonly #timers = new Map<number, () => void>();

  constructor(
    plan: readonly Step[],
    private readonly warn: (worker: number, text: string) => void,
  ) {
    this.#steps = stepsById(plan);
  }

  readonly listen: Listener = (event) => {
    const { type, worker } = event;
    if (type === 'step-started' || type === 'step-finished' || type === 'worker-retired') {
      this.#timers.get(worker)?.();
    }
    if (event.type === 'step-started') this.#watch(worker, event.step);
    if (event.type !== 'step-finished' || event.result.skipped) return;
    const { seconds, secondsAhead, outputs } = event.result;
    if (outputs?.cache === 'restored') return;
    const { runs = 0, longest = 0 } = this.#earlier.get(event.step) ?? {};
    this.#earlier.set(event.step, {
      runs: runs + 1,
      longest: Math.max(longest, secondsAhead ?? seconds),
    });
  };

  stop(): void {
    for (const cancel of this.#timers.values()) cancel();
  }

  #watch(worker: number, id: number): void {
    const step = this.#steps.get(id);
    const { runs = 0, longest = 0 } = this.#earlier.get(id) ?? {};
    // The steps inside a macro are watched, and an interactive step waits for a person.
    if (!step || step.steps || isInteractive(step) || runs < MIN_EARLIER_RUNS) return;
    const limit = Math.max(SLOW.factor * longest, longest + SLOW.extraSeconds);
    const warn = (): void => {
      const advice = step.options.timeout ? '' : ' If it can hang, give it a timeout.';
      const before = `its ${plural(runs, 'earlier run')} took at most ${briefDuration(longest)}`;
      this.warn(
        worker,
        `${stepLabel(step)} has been running for ${briefDuration(limit)}, and ${before}.${advice}`,
      );
    };
    this.#timers.set(worker, startTimer(limit, warn));
  }
}
