import type { Listener, WorkerEvent } from '../engine/events.ts';
import type { Iteration } from '../engine/result.ts';
import { Sequencer } from '../engine/sequence.ts';
import type { Job, Worker } from '../engine/worker.ts';
import type { ClassLoader } from '../plan/classes.ts';
import type { Plan } from '../plan/plan.ts';
import type { Cancellation } from '../process/cancellation.ts';

/** All that a worker needs to know, as plain data that can travel to another machine. */
export interface WorkerConfig {
  id: number;
  plan: Plan;
  cwd: string;
  /** Added to the environment of the process that runs the steps. */
  env: Record<string, string>;
  artifactRoot: string;
}

export interface WorkerServices {
  classes: ClassLoader;
  cancellation: Cancellation;
  emit: Listener<WorkerEvent>;
  lockBuild(): Promise<() => void>;
}

/** Runs steps as children of this process. */
export class LocalWorker implements Worker {
  readonly id: number;
  readonly #sequencer: Sequencer;

  constructor(
    private readonly config: WorkerConfig,
    { classes, cancellation, emit, lockBuild }: WorkerServices,
  ) {
    this.id = config.id;
    const { cwd, artifactRoot, plan } = config;
    const { BISECT_COMMIT: _fromAnOuterRun, ...inherited } = process.env;
    const own = { BISECT_STEPS_DIR: plan.stepsDir, BISECT_WORKER: String(config.id) };
    this.#sequencer = new Sequencer(
      { cwd, env: { ...inherited, ...own, ...config.env }, artifactRoot, cancellation, emit },
      { classOf: (step) => classes.classOf(step), stopAtUntestable: false, lockBuild },
    );
  }

  async start(): Promise<void> {}

  run({ n }: Job): Promise<Iteration> {
    const { steps, settings } = this.config.plan;
    return this.#sequencer.runIteration(steps, [n], settings.earlyBailout);
  }

  async close(): Promise<void> {}
}
