import { version } from '../../../package.json';
import { type Job, type Worker, WorkerLost } from '../../engine/worker.ts';
import type { Iteration } from '../../model/result.ts';
import { onAbort } from '../../util/abort.ts';
import { messageOf, UserError } from '../../util/errors.ts';
import { type Deferred, deferred } from '../../util/mutex.ts';
import { sleep } from '../../util/time.ts';
import { bootScript } from './boot-script.ts';
import { Channel } from './channel.ts';
import { describeExpected } from './checkout-check.ts';
import { Launcher } from './launcher.ts';
import { LauncherGroup } from './launcher-group.ts';
import {
  type Expected,
  type FromWorker,
  fromWorker,
  PROTOCOL_VERSION,
  type ToWorker,
} from './protocol.ts';
import { exportedFunctions } from './shell-functions.ts';
import { wasTurnedAway } from './ssh.ts';
import type { WorkerConfig, WorkerFactory, WorkerServices } from './worker-config.ts';

const BEAT_SECONDS = Number(process.env.BISECTOR_HEARTBEAT) || 5;
/** The mean pauses before each new try at a server that turned the launcher away. */
const RETRY_SECONDS = [0.25, 0.5, 1, 2, 4, 4, 4, 4];
/** How long an ssh gets to exit after its worker has. Then it is left to its other sessions. */
const SSH_EXIT_SECONDS = 5;

type Hello = Extract<FromWorker, { type: 'hello' }>;

/** A worker behind a launcher. A failure to reach it is a `WorkerLost`, and never a verdict. */
class RemoteWorker implements Worker {
  readonly id: number;
  #launcher: Launcher | undefined;
  #channel: Channel<FromWorker, ToWorker> | undefined;
  readonly #hello = deferred<void>();
  readonly #ready = deferred<void>();
  readonly #openStreams = new Set<string>();
  #greeted = false;
  #overSsh = false;
  #exited = false;
  #job: Deferred<Iteration> | undefined;
  #lock: Promise<() => void> | undefined;
  #failure: Error | undefined;
  #closed: Promise<void> | undefined;
  /** Aborts when there is no point in waiting for the worker to end by itself. */
  readonly #unreachable = new AbortController();

  constructor(
    private readonly group: LauncherGroup,
    private readonly expected: Expected,
    private readonly config: WorkerConfig,
    private readonly services: WorkerServices,
  ) {
    this.id = config.id;
    group.addWorker();
    onAbort(services.cancellation.signal, () => void this.close());
    onAbort(services.cancellation.force, () => this.#unreachable.abort());
  }

  start(): Promise<void> {
    void this.#launchUntilAdmitted()
      .catch(messageOf)
      .then((cause) => this.#abandon(cause));
    return this.#ready.promise;
  }

  run(job: Job): Promise<Iteration> {
    if (this.#failure) return Promise.reject(this.#failure);
    this.#job = deferred();
    this.#channel?.send({ type: 'job', job });
    return this.#job.promise;
  }

  close(): Promise<void> {
    this.#closed ??= this.#end();
    return this.#closed;
  }

  /** Resolves with how the last launcher ended. */
  async #launchUntilAdmitted(): Promise<string> {
    for (let attempt = 0; ; attempt++) {
      const endTurn = await this.group.takeTurn();
      if (this.#closed !== undefined) {
        endTurn();
        return 'it was never started';
      }
      const launcher = this.#launch();
      void Promise.race([this.#hello.promise, launcher.ended]).then(endTurn);
      const cause = await launcher.ended;
      const pause = RETRY_SECONDS[attempt];
      if (this.#greeted || pause === undefined || !wasTurnedAway(launcher.lastErrors)) return cause;
      this.#say('info', 'The server hung up before the login. Trying again.');
      await sleep(pause * (0.5 + Math.random()), this.services.cancellation.signal);
    }
  }

  #launch(): Launcher {
    const env = { ...this.config.env, BISECT_WORKER: String(this.id) };
    const launcher = new Launcher(this.group.prefix, env, (line) => this.#say('info', line));
    const { input, output } = launcher;
    const write = (line: string): unknown => input.writable && input.write(line);
    this.#launcher = launcher;
    this.#channel = new Channel(output, write, fromWorker, {
      message: (message) => this.#receive(message),
      // A terminal echoes the boot script, and its shell prompts for it.
      otherLine: (line) =>
        line.includes(bootScript()) || /^[#$] $/.test(line) || this.#say('info', line),
      broken: (cause) => this.#abandon(cause),
    });
    return launcher;
  }

  #say(level: 'info' | 'hint', text: string): void {
    this.services.emit({ type: 'message', level, text });
  }

  async #end(): Promise<void> {
    const launcher = this.#launcher;
    const { force } = this.services.cancellation;
    if (this.#greeted) this.#channel?.send({ type: 'stop' });
    launcher?.input.end();
    if (this.#greeted) await new Promise<void>((done) => onAbort(this.#unreachable.signal, done));
    this.#channel?.stopHeartbeat();
    this.group.removeWorker();
    // Under ControlMaster, one ssh carries the sessions of the others, which would end with it.
    if (this.#overSsh) await this.group.untilNoWorkerIsLeft();
    if (!this.#overSsh || !this.#exited) return launcher?.kill(force);
    await Promise.race([launcher?.ended, sleep(SSH_EXIT_SECONDS, force)]);
    launcher?.unwatch();
  }

  #receive(message: FromWorker): void {
    if (message.type === 'exited') this.#noteExit(message.code);
    // As it cleans up, a worker may still have to say where it stashed the user's edits.
    const isText = message.type === 'event' && message.event.type === 'message';
    if (this.#failure && !isText) return;
    if (message.type === 'hello') this.#greet(message);
    else if (message.type === 'ready') this.#ready.resolve();
    else if (message.type === 'iteration') this.#job?.resolve(message.iteration);
    else if (message.type === 'failed') this.#fail(new WorkerLost(message.message));
    else if (message.type === 'error') this.#fail(new UserError(message.message));
    else if (message.type === 'unlock') this.#unlock();
    else if (message.type === 'lock') {
      this.#lock = this.services.lockCheckout();
      void this.#lock.then(() => this.#channel?.send({ type: 'locked' }));
    } else if (message.type === 'event') {
      const { event } = message;
      if (event.type === 'output') this.#openStreams.add(event.stream);
      if (event.type === 'stream-ended') this.#openStreams.delete(event.stream);
      this.services.emit(event);
    }
  }

  #greet({ protocol, copy = '', sshConnection, terminal }: Hello): void {
    if (protocol !== PROTOCOL_VERSION) {
      this.#abandon(
        `it speaks protocol ${protocol}, not ${PROTOCOL_VERSION}: install bisector ${version} there`,
      );
      return;
    }
    if (this.#closed !== undefined) return;
    if (this.#greeted) {
      this.#say(
        'hint',
        'The launcher starts several copies of a worker, and all but one stay idle. With srun, add --ntasks=1, and use --jobs for more workers.',
      );
      return;
    }
    this.#greeted = true;
    this.#hello.resolve();
    // srun passes on the variable of the session that this process runs in.
    this.#overSsh = sshConnection !== undefined && sshConnection !== process.env.SSH_CONNECTION;
    // If this process is killed, the worker sees its input end, unless that is a terminal.
    if (!terminal) this.#launcher?.unwatch();
    const { config, expected } = this;
    const functions = exportedFunctions(process.env);
    const beatSeconds = BEAT_SECONDS;
    this.#channel?.send({ type: 'configure', copy, config, expected, functions, beatSeconds });
    this.#channel?.startHeartbeat(beatSeconds);
  }

  /** Any launcher but ssh is about to exit too, and its last words tell more than the code. */
  #noteExit(code: number): void {
    if (!this.#overSsh) return;
    this.#exited = true;
    this.#abandon(`it exited ${code}`);
  }

  #unlock(): void {
    void this.#lock?.then((release) => release());
    this.#lock = undefined;
  }

  #abandon(cause: string): void {
    this.#fail(new WorkerLost(cause));
    this.#unreachable.abort();
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    for (const stream of this.#openStreams) this.services.emit({ type: 'stream-ended', stream });
    this.#openStreams.clear();
    this.#unlock();
    this.#ready.reject(this.#failure);
    this.#job?.reject(this.#failure);
  }
}

/** Makes workers behind a launcher. `modules` are the files of the plan's custom classes. */
export async function remoteWorkers(
  prefix: string,
  common: Pick<WorkerConfig, 'plan' | 'cwd'>,
  modules: readonly string[],
): Promise<WorkerFactory> {
  const group = new LauncherGroup(prefix);
  const expected = await describeExpected(common, modules);
  return (config, services) => new RemoteWorker(group, expected, config, services);
}
