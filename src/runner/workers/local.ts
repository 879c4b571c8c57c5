import { Sequencer } from '../../engine/sequence.ts';
import type { Job, Worker } from '../../engine/worker.ts';
import type { Plan } from '../../model/plan.ts';
import type { Iteration } from '../../model/result.ts';
import type { CachedBuilds } from '../cache/cached-builds.ts';
import { loadCachedBuilds } from '../cache/load.ts';
import {
  type WorkerConfig,
  type WorkerFactory,
  type WorkerServices,
  workerEnvironment,
} from './worker-config.ts';

/** Runs steps in the user's own checkout, which it shares with the other workers. */
class RunWorker implements Worker {
  readonly id: number;
  readonly #sequencer: Sequencer;
  #cache: CachedBuilds | undefined;
  #holdsLock = false;

  constructor(
    private readonly config: WorkerConfig,
    private readonly services: WorkerServices,
  ) {
    const { classes, cancellation, emit } = services;
    this.id = config.id;
    const { cwd, artifactRoot } = config;
    this.#sequencer = new Sequencer(
      { cwd, env: workerEnvironment(config), artifactRoot, cancellation, emit },
      {
        classOf: (step) => this.#cache?.wrap(classes.classOf(step)) ?? classes.classOf(step),
        stopAtFailedBuild: false,
        lockCheckout: this.#lock,
      },
    );
  }

  /** The cache asks for the lock too, perhaps within a `once` build that has it. */
  readonly #lock = async (): Promise<() => void> => {
    if (this.#holdsLock) return () => {};
    const unlock = await this.services.lockCheckout();
    this.#holdsLock = true;
    return () => {
      this.#holdsLock = false;
      unlock();
    };
  };

  async start(): Promise<void> {
    const folder = { cwd: this.config.cwd, env: workerEnvironment(this.config), lock: this.#lock };
    this.#cache = await loadCachedBuilds(this.config, folder);
  }

  run({ n }: Job): Promise<Iteration> {
    const { steps, settings } = this.config.plan;
    return this.#sequencer.runIteration(steps, [n], settings.earlyBailout);
  }

  close(): Promise<void> {
    return this.#sequencer.endServices();
  }
}

/** Makes workers that run steps as children of this process. */
export async function localWorkers(plan: Plan): Promise<WorkerFactory> {
  if (!plan.hunt) return (config, services) => new RunWorker(config, services);
  const { HuntWorker } = await import('./hunt-worker.ts');
  const { recordingFailures } = await import('./failure-recorder.ts');
  return recordingFailures((config, services) => new HuntWorker(config, services));
}
