import { RunControl, routeSignals } from '../../engine/control.ts';
import type { Job, Worker } from '../../engine/worker.ts';
import { iterationVerdict } from '../../model/merge-verdicts.ts';
import { ClassLoader } from '../../plan/classes.ts';
import { onAbort, unlessAborted } from '../../util/abort.ts';
import { messageOf } from '../../util/errors.ts';
import { withFileError } from '../../util/files.ts';
import { deferred } from '../../util/mutex.ts';
import { sleep } from '../../util/time.ts';
import { terminal } from '../../views/console/terminal.ts';
import { Channel } from './channel.ts';
import { localWorkers } from './local.ts';
import {
  eventMessage,
  PROTOCOL_VERSION,
  type SentByWorker,
  type ToWorker,
  toWorker,
} from './protocol.ts';
import type { WorkerConfig, WorkerServices } from './worker-config.ts';

/**
 * How long to wait before reporting a failed iteration. A scheduler that cancels a job may kill the
 * step just before it signals this process, and that must not count as a test failure.
 */
const CANCELLATION_SECONDS = 0.1;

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
  #worker: Worker | undefined;
  #work: Promise<void> = Promise.resolve();
  #locked = deferred<void>();

  async serve(): Promise<void> {
    const control = this.#control;
    routeSignals(control);
    process.stdin.on('close', () => control.interrupt('the end of its input'));
    process.stdin.on('end', () => control.interrupt('the end of its input'));
    this.#channel.send({ type: 'hello', protocol: PROTOCOL_VERSION });
    await new Promise<void>((resolve) => onAbort(control.cancellation.signal, resolve));
    await this.#work;
    const { failure, interruption } = control;
    const message = failure ? messageOf(failure.error) : `it was ended by ${interruption}`;
    this.#channel.send({ type: 'failed', message });
    await this.#worker?.close();
    terminal.limitFlushWait();
  }

  #receive(message: ToWorker): void {
    if (message.type === 'locked') this.#locked.resolve();
    else if (message.type === 'job') this.#queue(() => this.#run(message.job));
    else if (message.type === 'configure') {
      this.#channel.startHeartbeat(message.beatSeconds);
      this.#queue(() => this.#configure(message.config));
    }
  }

  #queue(work: () => Promise<void>): void {
    this.#work = this.#work.then(work).catch((error) => this.#control.fail(error));
  }

  readonly #lock = async (): Promise<() => void> => {
    this.#locked = deferred();
    this.#channel.send({ type: 'lock' });
    await unlessAborted(this.#locked.promise, this.#control.cancellation.signal);
    return () => this.#channel.send({ type: 'unlock' });
  };

  async #configure(config: WorkerConfig): Promise<void> {
    withFileError('enter', config.cwd, () => process.chdir(config.cwd));
    const emit: WorkerServices['emit'] = (event) => this.#channel.send(eventMessage(event));
    const warn = (text: string): void => emit({ type: 'message', level: 'hint', text });
    const classes = new ClassLoader(config.plan.stepsDir, warn);
    await classes.loadAll(config.plan.steps);
    const { cancellation } = this.#control;
    const create = await localWorkers(config.plan);
    this.#worker = create(config, { classes, cancellation, emit, lockCheckout: this.#lock });
    await this.#worker.start();
    this.#channel.send({ type: 'ready' });
  }

  async #run(job: Job): Promise<void> {
    if (!this.#worker) throw new Error('a job came before the configuration');
    const { signal } = this.#control.cancellation;
    const iteration = await this.#worker.run(job);
    if (iterationVerdict(iteration.results) !== 'good') {
      await sleep(CANCELLATION_SECONDS, signal);
      signal.throwIfAborted();
    }
    this.#channel.send({ type: 'iteration', iteration });
  }
}

export function serveWorker(): Promise<void> {
  return new WorkerServer().serve();
}
