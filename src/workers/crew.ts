import type { Listener } from '../engine/events.ts';
import type { Worker } from '../engine/worker.ts';
import { Mutex } from '../util/mutex.ts';
import { LocalWorker, type WorkerConfig, type WorkerServices } from './local.ts';

/** The workers that the user asked for. */
export interface Crew {
  /** Each worker's own variables. */
  variables: Record<string, string>[];
}

export function workerNames({ variables }: Crew): (string | undefined)[] {
  return variables.map(() => undefined);
}

export async function createWorkers(
  crew: Crew,
  configFor: (id: number) => Omit<WorkerConfig, 'id'>,
  shared: Pick<WorkerServices, 'classes' | 'cancellation'> & { emit: Listener },
): Promise<Worker[]> {
  const builds = new Mutex();
  return crew.variables.map((variables, index) => {
    const id = index + 1;
    const base = configFor(id);
    const config = { ...base, id, env: { ...base.env, ...variables } };
    const emit: WorkerServices['emit'] = (event) => shared.emit({ ...event, worker: id });
    return new LocalWorker(config, { ...shared, emit, lockBuild: builds.lock });
  });
}
