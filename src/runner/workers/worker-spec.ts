import type { Worker } from '../../engine/worker.ts';
import type { Listener } from '../../model/events.ts';
import { allSteps, type Plan, type WorkerSpec } from '../../model/plan.ts';
import { isInteractive } from '../../steps/ask.ts';
import { UserError, type Warn } from '../../util/errors.ts';
import { Mutex } from '../../util/mutex.ts';
import { localWorkers } from './local.ts';
import type { WorkerConfig, WorkerServices } from './worker-config.ts';

/** `--launcher none` drops the launcher of a resumed report. */
const NO_LAUNCHER = 'none';

/** Parses `A=1,B=2`. A comma that no `NAME=` follows is part of the value. */
export function parseWorker(written: string): Record<string, string> {
  const assignments = written.split(/,\s*(?=[a-z_]\w*=)/i).map((assignment) => {
    const [, name, value] = /^([a-z_]\w*)=(.*)$/is.exec(assignment) ?? [];
    if (name !== undefined) return [name, value];
    throw new UserError(`--worker: expected NAME=VALUE,... such as BOARD=juno1, got "${written}".`);
  });
  return Object.fromEntries(assignments);
}

/**
 * Names workers by the first variable that tells them apart, or else by their numbers. A single
 * worker has no name.
 */
export function workerNames({ variables }: WorkerSpec): (string | undefined)[] {
  const distinct = Object.keys(variables[0] ?? {}).find(
    (name) =>
      variables.every((own) => name in own) &&
      new Set(variables.map((own) => own[name])).size === variables.length,
  );
  if (variables.length === 1) return [undefined];
  return variables.map((own, index) =>
    distinct ? `${distinct}=${own[distinct]}` : `${index + 1}`,
  );
}

export function workerSpecToStore(spec: WorkerSpec): WorkerSpec | undefined {
  const hasVariables = spec.variables.some((own) => Object.keys(own).length > 0);
  return hasVariables || spec.launcher !== undefined ? spec : undefined;
}

/** Returns a variable that the stored launcher takes from its workers, and that a new one lacks. */
function missingForLauncher(
  stored: WorkerSpec,
  variables: WorkerSpec['variables'],
): string | undefined {
  const used = [...(stored.launcher ?? '').matchAll(/\$\{?(\w+)/g)].map(([, name = '']) => name);
  return used.find(
    (name) =>
      stored.variables.some((own) => name in own) && variables.some((own) => !(name in own)),
  );
}

/** What the command line gives replaces what a resumed report stores. */
export function chooseWorkerSpec(
  given: Partial<WorkerSpec>,
  stored: WorkerSpec | undefined,
  warn: Warn,
): WorkerSpec {
  const variables = given.variables ?? stored?.variables ?? [{}];
  if (given.launcher !== undefined)
    return { variables, launcher: given.launcher === NO_LAUNCHER ? undefined : given.launcher };
  const missing = stored && missingForLauncher(stored, variables);
  if (!given.variables || !missing) return { variables, launcher: stored?.launcher };
  warn(`The report's launcher needs $${missing}, which the new workers lack, so they run here.`);
  return { variables };
}

/** Refuses what cannot work with these workers, and warns of what may mislead. */
export function checkWorkerSpec({ variables, launcher }: WorkerSpec, plan: Plan, warn: Warn): void {
  const parallel = variables.length > 1;
  for (const step of allSteps(plan.steps)) {
    const { name, options } = step;
    if (isInteractive(step) && (parallel || launcher)) {
      throw new UserError(`Step "${name}" is interactive, so it needs a single worker, run here.`);
    }
    const sources = Array.isArray(options.results) ? options.results : [];
    const shared = sources.find((source) => source !== 'stdout' && !source.includes('$'));
    if (shared && parallel && !plan.hunt) {
      warn(
        `Workers share the checkout, so step "${name}" may read another's ${shared}. Put $BISECT_WORKER in the path.`,
      );
    }
  }
}

export async function createWorkers(
  spec: WorkerSpec,
  common: Omit<WorkerConfig, 'id'>,
  shared: Pick<WorkerServices, 'classes' | 'cancellation'> & { emit: Listener },
): Promise<Worker[]> {
  const create =
    spec.launcher === undefined
      ? await localWorkers(common.plan)
      : await (await import('./remote.ts')).remoteWorkers(
          spec.launcher,
          common,
          shared.classes.modulePaths,
        );
  const { lock } = new Mutex();
  return spec.variables.map((variables, index) => {
    const id = index + 1;
    const emit: WorkerServices['emit'] = (event) => shared.emit({ ...event, worker: id });
    return create(
      { ...common, id, env: { ...common.env, ...variables } },
      { ...shared, emit, lockCheckout: lock },
    );
  });
}
