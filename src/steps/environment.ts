import type { Listener, WorkerEvent } from '../model/events.ts';
import type { Cancellation } from '../system/process/cancellation.ts';

/** Where a worker runs its steps. */
export interface ExecutionEnvironment {
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** Where artifact folders are made. */
  artifactRoot: string;
  cancellation: Cancellation;
  emit: Listener<WorkerEvent>;
}
