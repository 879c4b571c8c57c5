import { setImmediate } from 'node:timers/promises';
import { allSteps, type Step } from '../model/plan.ts';
import { endsRun, type Iteration, type StepResult, succeeded } from '../model/result.ts';
import { type ExecutionEnvironment, StepContext } from '../steps/context.ts';
import { withDefaults } from '../steps/option.ts';
import type { StepClass } from '../steps/step-class.ts';
import { isBuild } from '../steps/traits.ts';
import { now, secondsSince } from '../util/time.ts';

export interface SequenceRules {
  classOf(step: Step): StepClass;
  /** End an iteration at a failed build, whatever the bail-out options say. */
  stopAtFailedBuild: boolean;
  /** Waits until no other worker runs a `once` build here. Resolves with the unlock function. */
  lockCheckout?(): Promise<() => void>;
}

/** Runs steps in order, and remembers which `once` steps are done. */
export class Sequencer {
  readonly #done = new Set<number>();
  readonly #options = new Map<number, Record<string, unknown>>();
  #holdsLock = false;

  constructor(
    private readonly environment: ExecutionEnvironment,
    private readonly rules: SequenceRules,
  ) {}

  async runIteration(
    steps: readonly Step[],
    stack: readonly number[],
    bailOutEarly: boolean,
  ): Promise<Iteration> {
    // Yield to the event loop, or a loop of steps that start no process would never see a signal.
    await setImmediate();
    const start = now();
    const results: StepResult[] = [];
    for (const step of steps) {
      this.environment.cancellation.signal.throwIfAborted();
      const result = await this.#runUnlessDone(step, stack);
      results.push(result);
      if (endsRun(result) || this.#bailsOut(step, result, bailOutEarly)) break;
    }
    return { n: stack.at(-1) ?? 1, seconds: secondsSince(start), results };
  }

  /** Makes the `once` steps run again, except builds: a board may have been flashed meanwhile. */
  forgetAllButBuilds(steps: readonly Step[]): void {
    const onlyBuilds = (step: Step): boolean => step.steps?.every(onlyBuilds) ?? isBuild(step);
    for (const step of allSteps(steps)) if (!onlyBuilds(step)) this.#done.delete(step.id);
  }

  #bailsOut(step: Step, { verdict }: StepResult, bailOutEarly: boolean): boolean {
    if (verdict !== 'bad' && verdict !== 'untestable') return false;
    if (this.rules.stopAtFailedBuild && verdict === 'untestable' && isBuild(step)) return true;
    return bailOutEarly && this.#optionsOf(step)['bail-out'] === true;
  }

  #optionsOf(step: Step): Record<string, unknown> {
    let options = this.#options.get(step.id);
    if (!options) {
      options = withDefaults(this.rules.classOf(step).runOptions, step.options);
      this.#options.set(step.id, options);
    }
    return options;
  }

  async #runUnlessDone(step: Step, stack: readonly number[]): Promise<StepResult> {
    if (!this.#optionsOf(step).once) return this.#run(step, stack);
    if (this.#done.has(step.id)) {
      return { step: step.id, verdict: 'none', seconds: 0, skipped: true, done: true };
    }
    const needsLock = isBuild(step) && !this.#holdsLock;
    const result = await (needsLock ? this.#runLocked(step, stack) : this.#run(step, stack));
    if (succeeded(result)) this.#done.add(step.id);
    return result;
  }

  async #runLocked(step: Step, stack: readonly number[]): Promise<StepResult> {
    this.#holdsLock = true;
    const release = await this.rules.lockCheckout?.();
    try {
      return await this.#run(step, stack);
    } finally {
      this.#holdsLock = false;
      release?.();
    }
  }

  async #run(step: Step, stack: readonly number[]): Promise<StepResult> {
    const { emit } = this.environment;
    const context = new StepContext(step, stack, this.environment, (n, bailOutEarly) =>
      this.runIteration(step.steps ?? [], [...stack, n], bailOutEarly),
    );
    emit({ type: 'step-started', step: step.id, stack });
    const start = now();
    const outcome = await this.rules.classOf(step).run(context, this.#optionsOf(step));
    const result = { step: step.id, ...outcome, seconds: secondsSince(start) };
    emit({ type: 'step-finished', step: step.id, stack, result });
    return result;
  }
}
