import type { Listener } from '../model/events.ts';
import { findResult, type Iteration, type StepResult, yields } from '../model/result.ts';
import { now } from '../util/time.ts';
import type { RunControl } from './control.ts';
import { type Job, type Worker, WorkerLost } from './worker.ts';

/** Decides what is left to do: numbered iterations in a run, commits in a hunt. */
export interface JobSource {
  /**
   * Whether no job is left. A job under way may change that, by its result or by being given back.
   */
  readonly exhausted: boolean;
  /** Undefined when there is nothing for this worker until another job ends. */
  take(worker: number): Job | undefined;
  complete(job: Job, iteration: Iteration, worker: number): void;
  giveBack(job: Job, worker: number): void;
  /** Called after `complete`. Returns why the worker must be retired, if it must. */
  reasonToRetire?(worker: number): string | undefined;
  /** Called when a worker has been retired. */
  forget?(worker: number): void;
}

export const POOL_ENDINGS = [
  'completed',
  'timeout',
  'stopped',
  'interrupted',
  'aborted',
  'yielded',
  'no-workers',
] as const;
export type PoolEnding = (typeof POOL_ENDINGS)[number];

export interface PoolSetup {
  workers: readonly Worker[];
  source: JobSource;
  control: RunControl;
  emit: Listener;
  /** Seconds after which no job starts. */
  timeout: number | null;
  /** May correct an iteration, with knowledge of the others, before anything acts on it. */
  review?(iteration: Iteration): Iteration | Promise<Iteration>;
  /** Called when the source has an iteration. The pool does not end before this has. */
  afterIteration?(): Promise<void>;
  /** Returns why an abort is the fault of one worker's board, or undefined if it ends the run. */
  boardFault(abort: StepResult): string | undefined;
}

const KEEP_ALIVE_MS = 2 ** 30;

/** The top-level loop: hands jobs to idle workers until none is left or something ends it. */
export class Pool {
  readonly #idle: Worker[] = [];
  readonly #closing: Promise<void>[] = [];
  readonly #alive: Set<Worker>;
  #busy = 0;
  #deadline = Infinity;
  #ending: PoolEnding | undefined;
  #over = false;

  constructor(private readonly setup: PoolSetup) {
    this.#alive = new Set(setup.workers);
  }

  async run(): Promise<PoolEnding> {
    const { workers, control } = this.setup;
    // A paused run waits on nothing that would keep Node running.
    const keepAlive = setInterval(() => {}, KEEP_ALIVE_MS);
    try {
      for (const worker of workers) this.#track(this.#start(worker));
      for (;;) {
        const ending = this.#dispatch();
        if (ending && this.#busy === 0) return ending;
        control.setState(control.request === 'pause' && this.#busy === 0 ? 'paused' : 'running');
        await control.changes.next();
      }
    } finally {
      this.#over = true;
      await Promise.all([...this.#closing, ...[...this.#alive].map((worker) => worker.close())]);
      clearInterval(keepAlive);
    }
  }

  /** Gives jobs to idle workers. Returns why the loop ends, once no more jobs will start. */
  #dispatch(): PoolEnding | undefined {
    const { control, source } = this.setup;
    if (this.#ending) return this.#ending;
    if (source.exhausted && this.#busy === 0) return 'completed';
    if (control.interruption) return 'interrupted';
    if (control.request === 'stop') return 'stopped';
    if (this.#alive.size === 0) return 'no-workers';
    if (now() > this.#deadline) return 'timeout';
    if (control.request === 'pause') return undefined;
    try {
      for (const worker of [...this.#idle]) this.#offerJob(worker);
    } catch (error) {
      control.fail(error);
      return 'interrupted';
    }
    return undefined;
  }

  #offerJob(worker: Worker): void {
    const job = this.setup.source.take(worker.id);
    if (!job) return;
    // The timeout counts from the first job, so time in a scheduler's queue is left out.
    if (this.#deadline === Infinity) this.#deadline = now() + (this.setup.timeout ?? Infinity);
    this.#idle.splice(this.#idle.indexOf(worker), 1);
    this.#busy++;
    this.#track(this.#work(worker, job).finally(() => this.#busy--));
  }

  #track(work: Promise<void>): void {
    const { control } = this.setup;
    void work.catch((error) => control.fail(error)).then(() => control.changes.announce());
  }

  async #start(worker: Worker): Promise<void> {
    try {
      await worker.start();
      this.#idle.push(worker);
    } catch (error) {
      if (!this.#over) this.#retireIfLost(worker, error);
    }
  }

  async #work(worker: Worker, job: Job): Promise<void> {
    const { source, emit, boardFault } = this.setup;
    emit({ type: 'iteration-started', worker: worker.id, ...job });
    let iteration: Iteration;
    try {
      iteration = await worker.run(job);
    } catch (error) {
      source.giveBack(job, worker.id);
      return this.#retireIfLost(worker, error);
    }
    if (this.setup.review) iteration = await this.setup.review(iteration);
    const abort = findResult(iteration.results, ({ verdict }) => verdict === 'abort');
    const fault = abort && boardFault(abort);
    if (fault && this.#alive.size > 1) {
      source.giveBack(job, worker.id);
      return this.#retire(worker, fault, iteration);
    }
    if (abort) this.#ending = 'aborted';
    else if (iteration.results.some(yields)) this.#ending ??= 'yielded';
    emit({ type: 'iteration-finished', worker: worker.id, iteration });
    source.complete(job, iteration, worker.id);
    if (this.setup.afterIteration) await this.setup.afterIteration();
    const reason = source.reasonToRetire?.(worker.id);
    if (reason) this.#retire(worker, reason);
    else this.#idle.push(worker);
  }

  #retireIfLost(worker: Worker, error: unknown): void {
    this.setup.control.cancellation.signal.throwIfAborted();
    if (!(error instanceof WorkerLost)) throw error;
    this.#retire(worker, `lost: ${error.message}`);
  }

  #retire(worker: Worker, reason: string, unfinished?: Iteration): void {
    this.#alive.delete(worker);
    this.#closing.push(worker.close());
    this.setup.emit({ type: 'worker-retired', worker: worker.id, reason, unfinished });
    this.setup.source.forget?.(worker.id);
  }
}
