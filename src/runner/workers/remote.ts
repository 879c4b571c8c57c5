import { type Job, type Worker, WorkerLost } from '../../engine/worker.ts';
import type { Iteration } from '../../model/result.ts';
import { onAbort } from '../../util/abort.ts';
import { type Deferred, deferred } from '../../util/mutex.ts';
import { Channel } from './channel.ts';
import { Launcher } from './launcher.ts';
import { type FromWorker, fromWorker, PROTOCOL_VERSION, type ToWorker } from './protocol.ts';
import type { WorkerConfig, WorkerServices } from './worker-config.ts';

const BEAT_SECONDS = Number(process.env.BISECTOR_HEARTBEAT) || 5;

/** A worker behind a launcher. Any failure of it is a `WorkerLost`, and never a verdict. */
export class RemoteWorker implements Worker {
  readonly id: number;
  readonly #launcher: Launcher;
  readonly #channel: Channel<FromWorker, ToWorker>;
  readonly #ready = deferred<void>();
  readonly #openStreams = new Set<string>();
  #greeted = false;
  #job: Deferred<Iteration> | undefined;
  #lock: Promise<() => void> | undefined;
  #lost: WorkerLost | undefined;
  #closed: Promise<void> | undefined;
  /** Aborts when there is no point in waiting for the worker to end by itself. */
  readonly #unreachable = new AbortController();

  constructor(
    prefix: string,
    private readonly config: WorkerConfig,
    private readonly services: WorkerServices,
  ) {
    this.id = config.id;
    const logInfo = (text: string): void => services.emit({ type: 'message', level: 'info', text });
    const env = { ...config.env, BISECT_WORKER: String(config.id) };
    this.#launcher = new Launcher(prefix, env, logInfo);
    const { input, output, ended } = this.#launcher;
    const write = (line: string): unknown => input.writable && input.write(line);
    this.#channel = new Channel(output, write, fromWorker, {
      message: (message) => this.#receive(message),
      otherLine: logInfo,
      broken: (cause) => this.#abandon(cause),
    });
    void ended.then((cause) => this.#abandon(cause));
    onAbort(services.cancellation.signal, () => void this.close());
    onAbort(services.cancellation.force, () => this.#unreachable.abort());
  }

  start(): Promise<void> {
    return this.#ready.promise;
  }

  run(job: Job): Promise<Iteration> {
    if (this.#lost) return Promise.reject(this.#lost);
    this.#job = deferred();
    this.#channel.send({ type: 'job', job });
    return this.#job.promise;
  }

  close(): Promise<void> {
    this.#closed ??= this.#end();
    return this.#closed;
  }

  /** The end of its input tells the worker to end its steps and clean up. */
  async #end(): Promise<void> {
    this.#launcher.input.end();
    if (this.#greeted) await new Promise<void>((done) => onAbort(this.#unreachable.signal, done));
    await this.#launcher.kill(this.services.cancellation.force);
    await this.#launcher.ended;
    this.#channel.stopHeartbeat();
  }

  #receive(message: FromWorker): void {
    if (this.#lost) return;
    if (message.type === 'hello') this.#greet(message.protocol);
    else if (message.type === 'ready') this.#ready.resolve();
    else if (message.type === 'iteration') this.#job?.resolve(message.iteration);
    else if (message.type === 'failed') this.#lose(message.message);
    else if (message.type === 'unlock') this.#unlock();
    else if (message.type === 'lock') {
      this.#lock = this.services.lockCheckout();
      void this.#lock.then(() => this.#channel.send({ type: 'locked' }));
    } else if (message.type === 'event') {
      const { event } = message;
      if (event.type === 'output') this.#openStreams.add(event.stream);
      if (event.type === 'stream-ended') this.#openStreams.delete(event.stream);
      this.services.emit(event);
    }
  }

  #greet(protocol: number): void {
    if (protocol !== PROTOCOL_VERSION) {
      this.#abandon(
        `it speaks protocol ${protocol}, not ${PROTOCOL_VERSION}: install the same bisector there`,
      );
      return;
    }
    this.#greeted = true;
    this.#channel.send({ type: 'configure', config: this.config, beatSeconds: BEAT_SECONDS });
    this.#channel.startHeartbeat(BEAT_SECONDS);
  }

  #unlock(): void {
    void this.#lock?.then((release) => release());
    this.#lock = undefined;
  }

  #abandon(cause: string): void {
    this.#lose(cause);
    this.#unreachable.abort();
  }

  #lose(cause: string): void {
    this.#lost ??= new WorkerLost(cause);
    for (const stream of this.#openStreams) this.services.emit({ type: 'stream-ended', stream });
    this.#openStreams.clear();
    this.#unlock();
    this.#ready.reject(this.#lost);
    this.#job?.reject(this.#lost);
  }
}
