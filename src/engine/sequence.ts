import { setImmediate } from 'node:timers/promises';
import { allSteps, type Step } from '../model/plan.ts';
import { type Iteration, type StepResult, skipsTheRest, succeeded } from '../model/result.ts';
import { StepContext } from '../steps/context.ts';
import type { ExecutionEnvironment } from '../steps/environment.ts';
import { withDefaults } from '../steps/option.ts';
import type { StepOutcome } from '../steps/outcome.ts';
import type { ServiceSupervisor } from '../steps/service/supervisor.ts';
import type { StepClass } from '../steps/step-class.ts';
import { hasTrait, isBuild, isCleanupStep } from '../steps/traits.ts';
import { now, secondsSince } from '../util/time.ts';
import { cleanupOutcome } from './cleanup.ts';

export interface SequenceRules {
  classOf(step: Step): StepClass;
  /** End an iteration at a failed build, whatever the bail-out options say. */
  stopAtFailedBuild: boolean;
  /** Waits until no other worker runs a `once` build here. Resolves with the unlock function. */
  lockCheckout?(): Promise<() => void>;
}

/** Where a step runs. */
interface Place {
  stack: readonly number[];
  /** It is an `always` step, or inside one. */
  isCleanup: boolean;
}

/** Runs steps in order, and remembers which `once` steps are done. */
export class Sequencer {
  readonly #done = new Set<number>();
  readonly #options = new Map<number, Record<string, unknown>>();
  #holdsLock = false;
  #services: ServiceSupervisor | undefined;
  #plan: readonly Step[] = [];
  #buildFailed = false;

  constructor(
    private readonly environment: ExecutionEnvironment,
    private readonly rules: SequenceRules,
  ) {}

  runIteration(
    steps: readonly Step[],
    stack: readonly number[],
    bailOutEarly: boolean,
  ): Promise<Iteration> {
    this.#plan = steps;
    this.#buildFailed = false;
    return this.#runSteps(steps, { stack, isCleanup: false }, bailOutEarly);
  }

  /** Ends the `once` services. The next iteration, if there is one, starts them again. */
  async endServices(): Promise<void> {
    await this.#services?.close();
  }

  /** Makes the `once` steps run again, except builds: a board may have been flashed meanwhile. */
  forgetAllButBuilds(steps: readonly Step[]): void {
    const onlyBuilds = (step: Step): boolean => step.steps?.every(onlyBuilds) ?? isBuild(step);
    for (const step of allSteps(steps)) if (!onlyBuilds(step)) this.#done.delete(step.id);
  }

  async #runSteps(steps: readonly Step[], loop: Place, bailOutEarly: boolean): Promise<Iteration> {
    // Yield to the event loop, or a loop of steps that start no process would never see a signal.
    await setImmediate();
    this.#environmentOf(loop).cancellation.signal.throwIfAborted();
    const { stack } = loop;
    const start = now();
    const results: StepResult[] = [];
    const errors: unknown[] = [];
    let isOver = false;
    for (const step of steps) {
      const always = isCleanupStep(step);
      if (isOver && !always) continue;
      const place = { stack, isCleanup: loop.isCleanup || always };
      try {
        this.#environmentOf(place).cancellation.signal.throwIfAborted();
        const result = await this.#runUnlessDone(step, place);
        results.push(result);
        this.#buildFailed ||= result.verdict === 'untestable' && isBuild(step);
        isOver ||= skipsTheRest(result) || this.#bailsOut(step, result, bailOutEarly);
      } catch (error) {
        errors.push(error);
        isOver = true;
      }
    }
    await this.#services?.endIteration(stack.length, results).catch((error) => errors.push(error));
    // A second Ctrl-C cancels a clean-up with an error that does not name the signal.
    const { signal, force } = this.environment.cancellation;
    if (errors.length > 0)
      throw force.aborted && errors[0] === force.reason ? signal.reason : errors[0];
    return { n: stack.at(-1) ?? 1, seconds: secondsSince(start), results };
  }

  /** Only a second Ctrl-C cancels a clean-up. */
  #environmentOf({ isCleanup }: Place): ExecutionEnvironment {
    const { force } = this.environment.cancellation;
    return isCleanup
      ? { ...this.environment, cancellation: { signal: force, force } }
      : this.environment;
  }

  #bailsOut(step: Step, { verdict }: StepResult, bailOutEarly: boolean): boolean {
    if (verdict !== 'bad' && verdict !== 'untestable') return false;
    if (this.rules.stopAtFailedBuild && verdict === 'untestable' && isBuild(step)) return true;
    return bailOutEarly && this.#optionsOf(step)['bail-out'] === true;
  }

  #serves(step: Step): boolean {
    return !!this.rules.classOf(step).traits?.includes('serves');
  }

  #optionsOf(step: Step): Record<string, unknown> {
    let options = this.#options.get(step.id);
    if (!options) {
      options = withDefaults(this.rules.classOf(step).runOptions, step.options);
      this.#options.set(step.id, options);
    }
    return options;
  }

  async #runUnlessDone(step: Step, place: Place): Promise<StepResult> {
    // An emulator with no kernel would abort, when the commit only has to be skipped.
    if (this.#buildFailed && this.#serves(step) && !place.isCleanup) {
      return { step: step.id, verdict: 'none', seconds: 0, skipped: true, endsIteration: true };
    }
    // The supervisor knows whether a `once` service still runs.
    if (!this.#optionsOf(step).once || this.#serves(step)) return this.#run(step, place);
    if (this.#done.has(step.id)) {
      return { step: step.id, verdict: 'none', seconds: 0, skipped: true, done: true };
    }
    const needsLock = isBuild(step) && !this.#holdsLock;
    const result = await (needsLock ? this.#runLocked(step, place) : this.#run(step, place));
    if (succeeded(result)) this.#done.add(step.id);
    return result;
  }

  async #runLocked(step: Step, place: Place): Promise<StepResult> {
    this.#holdsLock = true;
    const release = await this.rules.lockCheckout?.();
    try {
      return await this.#run(step, place);
    } finally {
      this.#holdsLock = false;
      release?.();
    }
  }

  async #run(step: Step, place: Place): Promise<StepResult> {
    const { emit } = this.environment;
    const { stack } = place;
    if (this.#serves(step)) await this.#loadSupervisor();
    emit({ type: 'step-started', step: step.id, stack });
    const start = now();
    const result = {
      step: step.id,
      ...(await this.#execute(step, place)),
      seconds: secondsSince(start),
    };
    emit({ type: 'step-finished', step: step.id, stack, result });
    return result;
  }

  #execute(step: Step, place: Place): Promise<StepOutcome> {
    const { stack, isCleanup } = place;
    const services = this.#services;
    const runChildren = (n: number, bailOutEarly: boolean): Promise<Iteration> =>
      this.#runSteps(step.steps ?? [], { stack: [...stack, n], isCleanup }, bailOutEarly);
    const contextWith = (stop?: AbortSignal): StepContext =>
      new StepContext(step, stack, this.#environmentOf(place), {
        runChildren,
        services,
        stop,
        hasTrait: (trait) => hasTrait(step, trait),
      });
    const run = (context: StepContext): Promise<StepOutcome> =>
      this.rules.classOf(step).run(context, this.#optionsOf(step));
    const cleanUp = (): Promise<StepOutcome> => cleanupOutcome(contextWith(), run);
    if (!services || step.steps) return isCleanup ? cleanUp() : run(contextWith());
    return isCleanup
      ? services.watchCleanup(cleanUp)
      : services.watch(step, (stop) => run(contextWith(stop)));
  }

  async #loadSupervisor(): Promise<void> {
    const { ServiceSupervisor } = await import('../steps/service/supervisor.ts');
    // What the `once` steps after a service did may have gone with it.
    this.#services ??= new ServiceSupervisor(this.environment, (lost) => {
      const steps = allSteps(this.#plan);
      this.forgetAllButBuilds(steps.slice(steps.indexOf(lost)));
    });
  }
}
