import { isatty } from 'node:tty';
import { RunControl, routeSignals } from '../../engine/control.ts';
import type { Job, Worker } from '../../engine/worker.ts';
import { sourceOf } from '../../model/hunt-source.ts';
import { iterationVerdict } from '../../model/merge-verdicts.ts';
import { CustomStepError } from '../../steps/custom/adapter.ts';
import { removeStaleScratch } from '../../system/stale-scratch.ts';
import { onAbort, unlessAborted } from '../../util/abort.ts';
import { messageOf, UserError } from '../../util/errors.ts';
import { randomHex, withFileError } from '../../util/files.ts';
import { deferred, Mutex } from '../../util/mutex.ts';
import { oneLine } from '../../util/plain-text.ts';
import { sleep } from '../../util/time.ts';
import { terminal } from '../../views/console/terminal.ts';
import { EXIT_UNUSED } from './boot-script.ts';
import { Channel } from './channel.ts';
import { CheckedWorker, ObservedClasses } from './checked-worker.ts';
import {
  findDifference,
  requireCommit,
  requireExpected,
  requireModules,
} from './checkout-check.ts';
import { localWorkers } from './local.ts';
import {
  eventMessage,
  PROTOCOL_VERSION,
  type SentByWorker,
  type ToWorker,
  toWorker,
} from './protocol.ts';
import { restoreFunctions } from './shell-functions.ts';
import type { WorkerServices } from './worker-config.ts';

/**
 * How long to wait before reporting a failed iteration. A scheduler that cancels a job may kill the
 * step just before it signals this process, and that must not count as a test failure.
 */
const CANCELLATION_SECONDS = 0.1;

/** Whether an error comes from code, and so is no reason to try the job on another machine. */
function endsRun(error: unknown): boolean {
  return error instanceof CustomStepError || !(error instanceof UserError);
}

/** The far side of a `RemoteWorker`: a local worker, driven from standard input. */
class WorkerServer {
  readonly #control = new RunControl();
  readonly #channel = new Channel<ToWorker, SentByWorker>(
    process.stdin,
    (line) => terminal.out(line),
    toWorker,
    {
      message: (message) => this.#receive(message),
      otherLine() {},
      broken: (cause) => this.#control.interrupt(cause),
    },
  );
  readonly #copy = randomHex(16);
  readonly #knownCommits = new Set<string>();
  /** Undefined if the jobs' ids are not commits. */
  #repository: string | undefined;
  #chosen = false;
  #worker: Worker | undefined;
  #work: Promise<void> = Promise.resolve();
  #locked = deferred<void>();
  /** The protocol has one request for the lock at a time, and several worktrees may want it. */
  readonly #lockRequests = new Mutex();

  /** Resolves with the exit code. */
  async serve(): Promise<number> {
    const control = this.#control;
    routeSignals(control);
    process.stdin.on('close', () => control.interrupt('the end of its input'));
    process.stdin.on('end', () => control.interrupt('the end of its input'));
    const reportExit = (): void =>
      this.#channel.send({ type: 'error', message: 'A custom step ended the process.' });
    process.on('exit', reportExit);
    this.#channel.send({
      type: 'hello',
      protocol: PROTOCOL_VERSION,
      copy: this.#copy,
      sshConnection: process.env.SSH_CONNECTION,
      terminal: isatty(0),
    });
    await new Promise<void>((resolve) => onAbort(control.cancellation.signal, resolve));
    await this.#work;
    process.off('exit', reportExit);
    if (!this.#chosen) return EXIT_UNUSED;
    const { failure, interruption } = control;
    const message = failure ? messageOf(failure.error) : `it was ended by ${interruption}`;
    const isError = failure && this.#worker && endsRun(failure.error);
    this.#channel.send(
      isError ? { type: 'error', message } : { type: 'failed', message: oneLine(message) },
    );
    await this.#worker?.close().catch((error) => {
      this.#channel.send(eventMessage({ type: 'message', level: 'warn', text: messageOf(error) }));
    });
    terminal.limitFlushWait();
    return 0;
  }

  #receive(message: ToWorker): void {
    if (message.type === 'stop') this.#control.interrupt('the run');
    // srun gives the same input to every task, and only one of them may act on it.
    if (message.type === 'configure') this.#chosen = message.copy === this.#copy;
    if (!this.#chosen) return;
    if (message.type === 'locked') this.#locked.resolve();
    else if (message.type === 'job') this.#queue(() => this.#run(message.job));
    else if (message.type === 'configure') {
      this.#channel.startHeartbeat(message.beatSeconds);
      this.#queue(() => this.#configure(message));
    }
  }

  #queue(work: () => Promise<void>): void {
    this.#work = this.#work.then(work).catch((error) => this.#control.fail(error));
  }

  readonly #lock = async (): Promise<() => void> => {
    const { signal } = this.#control.cancellation;
    const release = await unlessAborted(this.#lockRequests.lock(), signal);
    this.#locked = deferred();
    this.#channel.send({ type: 'lock' });
    await unlessAborted(this.#locked.promise, signal);
    return () => {
      this.#channel.send({ type: 'unlock' });
      release();
    };
  };

  async #configure(message: Extract<ToWorker, { type: 'configure' }>): Promise<void> {
    const { config, expected, functions } = message;
    withFileError('enter', config.cwd, () => process.chdir(config.cwd));
    const { hunt } = config.plan;
    if (sourceOf(hunt).isInGit) this.#repository = hunt?.repo ?? config.cwd;
    removeStaleScratch();
    // A hunt checks its commits out itself. In a run, a step may do that.
    await (config.plan.hunt ? requireExpected(expected) : requireModules(expected));
    restoreFunctions(functions, config.plan);
    const emit: WorkerServices['emit'] = (event) => this.#channel.send(eventMessage(event));
    const warn = (text: string): void => emit({ type: 'message', level: 'hint', text });
    const classes = new ObservedClasses(config.plan.stepsDir, warn);
    await classes.loadAll(config.plan.steps);
    const { cancellation } = this.#control;
    const create = await localWorkers(config.plan);
    const newWorker = (): Worker =>
      create(config, { classes, cancellation, emit, lockCheckout: this.#lock });
    if (config.plan.hunt) this.#worker = newWorker();
    else {
      const checked = new CheckedWorker(
        newWorker,
        expected,
        await findDifference(expected),
        (level, text) => emit({ type: 'message', level, text }),
      );
      classes.afterStep = checked.afterStep;
      this.#worker = checked;
    }
    await this.#worker.start();
    this.#channel.send({ type: 'ready' });
  }

  async #run(job: Job): Promise<void> {
    if (!this.#worker) throw new Error('a job came before the configuration');
    const { signal } = this.#control.cancellation;
    // A commit that only this machine lacks must not be taken for an untestable one.
    const [culprit] = job.within?.levels ?? [];
    for (const commit of culprit ? [culprit.to] : [job.commit, ...(job.revert ?? [])]) {
      if (!commit || this.#repository === undefined || this.#knownCommits.has(commit)) continue;
      await requireCommit(commit, this.#repository);
      this.#knownCommits.add(commit);
    }
    const iteration = await this.#worker.run(job);
    if (iterationVerdict(iteration.results) !== 'good') {
      await sleep(CANCELLATION_SECONDS, signal);
      signal.throwIfAborted();
    }
    this.#channel.send({ type: 'iteration', iteration });
  }
}

export function serveWorker(): Promise<number> {
  return new WorkerServer().serve();
}
