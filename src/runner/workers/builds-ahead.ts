// Builds the likely next trees in a worker's spare worktrees. See docs/reference/worktrees.md.
import type { Job } from '../../engine/worker.ts';
import { buildSuits, treeOf } from '../../model/tree.ts';
import { anyOf } from '../../util/abort.ts';
import { messageOf } from '../../util/errors.ts';
import { describeTree } from '../../util/format.ts';
import type { BuiltWorkspace } from './built-workspace.ts';
import type { WorkerServices } from './worker-config.ts';

/** A build that is no longer wanted is left to finish, as a killed one can spoil the next. */
export class BuildsAhead {
  readonly #running = new Map<BuiltWorkspace, { job: Job; done: Promise<void> }>();
  readonly #closing = new AbortController();
  #spares: readonly BuiltWorkspace[] = [];
  #wanted: readonly Job[] = [];
  /** The wanted jobs that no spare has begun. */
  #waiting: Job[] = [];

  constructor(private readonly services: WorkerServices) {}

  /** Builds for these jobs, the first one first, as spares become free. */
  start(jobs: readonly Job[], spares: readonly BuiltWorkspace[]): void {
    this.#spares = spares;
    this.#wanted = jobs;
    this.#waiting = jobs.filter(
      (job) => !this.#buildOf(job) && !spares.some((spare) => spare.serves(job)),
    );
    this.#fillSpares();
  }

  /** Starts no more builds until `start`, so that the worker can take any spare that is free. */
  pause(): void {
    this.#waiting = [];
  }

  isBusy(workspace: BuiltWorkspace): boolean {
    return this.#running.has(workspace);
  }

  /** Resolves when no build for this job is under way. */
  async finishFor(job: Job): Promise<void> {
    await this.#buildOf(job);
  }

  /** Resolves when one of the builds under way has ended. */
  async finishAny(): Promise<void> {
    await Promise.race([...this.#running.values()].map(({ done }) => done));
  }

  async close(): Promise<void> {
    this.pause();
    this.#closing.abort();
    await Promise.all([...this.#running.values()].map(({ done }) => done));
  }

  #buildOf(job: Job): Promise<void> | undefined {
    return [...this.#running.values()].find((build) => buildSuits(build.job, job))?.done;
  }

  #fillSpares(): void {
    for (const spare of this.#spares) {
      if (this.isBusy(spare) || this.#wanted.some((job) => spare.serves(job))) continue;
      const job = this.#waiting.shift();
      if (job) this.#running.set(spare, { job, done: this.#build(spare, job) });
    }
  }

  /** An error here says nothing about the commit. It shows again if the hunt goes there. */
  async #build(spare: BuiltWorkspace, job: Job): Promise<void> {
    const { cancellation, emit } = this.services;
    const { signal, release } = anyOf([cancellation.signal, this.#closing.signal]);
    const text = `Building ahead: ${describeTree(treeOf(job))}`;
    emit({ type: 'message', level: 'info', text, routine: true });
    await spare.buildAhead(job, signal).catch((error) => {
      const text = `A build ahead was given up: ${messageOf(error)}`;
      if (!signal.aborted) emit({ type: 'message', level: 'hint', text });
    });
    release();
    this.#running.delete(spare);
    if (!signal.aborted) this.#fillSpares();
  }
}
