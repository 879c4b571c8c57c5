import type { Worker } from '../../engine/worker.ts';
import type { Listener, WorkerEvent } from '../../model/events.ts';
import type { Plan } from '../../model/plan.ts';
import type { ClassLoader } from '../../plan/classes.ts';
import type { Cancellation } from '../../system/process/cancellation.ts';

/** All that a worker needs to know, as plain data that can travel to another machine. */
export interface WorkerConfig {
  id: number;
  plan: Plan;
  /** The user's working directory. */
  cwd: string;
  /** Added to the environment of the process that runs the steps. */
  env: Record<string, string>;
  artifactRoot: string;
}

export interface WorkerServices {
  classes: ClassLoader;
  cancellation: Cancellation;
  emit: Listener<WorkerEvent>;
  /** One worker at a time may change what they share. Resolves with the release. */
  lockCheckout(): Promise<() => void>;
}

/** What every step of this worker gets. */
export function workerEnvironment({ id, plan, env }: WorkerConfig): NodeJS.ProcessEnv {
  const { BISECT_COMMIT: _outerCommit, BISECT_REPO: _outerRepo, ...inherited } = process.env;
  return { ...inherited, BISECT_STEPS_DIR: plan.stepsDir, BISECT_WORKER: String(id), ...env };
}

export type WorkerFactory = (config: WorkerConfig, services: WorkerServices) => Worker;
