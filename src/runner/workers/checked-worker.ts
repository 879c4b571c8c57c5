// A run's worker behind a launcher, whose steps may bring its checkout to the commit or away from it.
import type { Job, Worker } from '../../engine/worker.ts';
import type { Step } from '../../model/plan.ts';
import type { Iteration } from '../../model/result.ts';
import { ClassLoader } from '../../plan/classes.ts';
import type { StepOutcome } from '../../steps/outcome.ts';
import type { StepClass } from '../../steps/step-class.ts';
import { hasTrait, isCleanupStep } from '../../steps/traits.ts';
import { findDifference, movedHead, refusal } from './checkout-check.ts';
import type { Expected } from './protocol.ts';

/** Ends an iteration in which something may have been done with the wrong files. */
class StartOver extends Error {}

/** Calls `afterStep` when a step has run, other than a macro or a clean-up. */
export class ObservedClasses extends ClassLoader {
  afterStep: ((step: Step, outcome: StepOutcome) => Promise<void>) | undefined;

  override classOf(step: Step): StepClass {
    const stepClass = super.classOf(step);
    const { afterStep } = this;
    if (!afterStep || step.steps || isCleanupStep(step)) return stepClass;
    const run: StepClass['run'] = async (context, options) => {
      const outcome = await stepClass.run(context, options);
      await afterStep(step, outcome);
      return outcome;
    };
    return { ...stepClass, run };
  }
}

function usesCommit(step: Step, { verdict }: StepOutcome): boolean {
  const traits = ['builds', 'measures', 'touches-board'] as const;
  return verdict !== 'none' || traits.some((trait) => hasTrait(step, trait));
}

/** Gives only results that come from the commit under test. `difference` is the one at the start. */
export class CheckedWorker implements Worker {
  #inner: Worker;
  #stepsRun = 0;

  constructor(
    private readonly create: () => Worker,
    private readonly expected: Expected,
    private difference: string | undefined,
    private readonly say: (level: 'info' | 'hint', text: string) => void,
  ) {
    this.#inner = create();
  }

  get id(): number {
    return this.#inner.id;
  }

  start(): Promise<void> {
    if (this.difference) {
      this.say('info', `Results count only once a step has mended this: ${this.difference}.`);
    }
    return this.#inner.start();
  }

  async run(job: Job): Promise<Iteration> {
    try {
      const iteration = await this.#inner.run(job);
      if (this.difference) throw refusal(this.difference);
      return iteration;
    } catch (error) {
      if (!(error instanceof StartOver)) throw error;
    }
    this.say('info', 'The files are right only now, so the iteration starts over.');
    // A new worker runs the `once` steps again.
    await this.#inner.close();
    this.#inner = this.create();
    await this.#inner.start();
    return this.#inner.run(job);
  }

  close(): Promise<void> {
    return this.#inner.close();
  }

  readonly afterStep = async (step: Step, outcome: StepOutcome): Promise<void> => {
    const isFirst = ++this.#stepsRun === 1;
    const used = usesCommit(step, outcome);
    if (this.difference) {
      this.difference = await findDifference(this.expected);
      // What an earlier step did is unknown, as is the order of things within a build or a test.
      if (!this.difference && (used || !isFirst)) throw new StartOver();
      return;
    }
    const moved = used ? await movedHead(this.expected) : undefined;
    if (!moved) return;
    // Outside a bisection, steps may move HEAD, as they may without a launcher.
    if (this.expected.bisecting) throw refusal(moved);
    this.say('hint', `A worker no longer has the commit that the run started with: ${moved}.`);
  };
}
