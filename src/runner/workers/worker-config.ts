import type { Worker } from '../../engine/worker.ts';
import type { Listener, WorkerEvent } from '../../model/events.ts';
import type { ClassLoader } from '../../plan/classes.ts';
import type { Cancellation } from '../../system/process/cancellation.ts';
import type { WorkerConfig } from './protocol.ts';

export type { WorkerConfig };

export interface WorkerServices {
  classes: ClassLoader;
  cancellation: Cancellation;
  emit: Listener<WorkerEvent>;
  /** Waits for sole use of the checkout that workers share. Resolves with the unlock function. */
  lockCheckout(): Promise<() => void>;
}

/** Returns the environment variables of this worker's steps. */
export function workerEnvironment({ id, plan, env }: WorkerConfig): NodeJS.ProcessEnv {
  const { BISECT_COMMIT: _outerCommit, BISECT_REPO: _outerRepo, ...inherited } = process.env;
  // Under ssh, a `bash -c` that no other shell started reads ~/.bashrc, and each step would.
  const overSsh = inherited.SSH_CLIENT ?? inherited.SSH2_CLIENT;
  if (overSsh !== undefined && !(Number(inherited.SHLVL) >= 1)) inherited.SHLVL = '1';
  return { ...inherited, BISECT_STEPS_DIR: plan.stepsDir, BISECT_WORKER: String(id), ...env };
}

export type WorkerFactory = (config: WorkerConfig, services: WorkerServices) => Worker;
