import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, existsSync, openSync, readSync } from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';
import { dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { codeOf, UserError } from '../../util/errors.ts';
import { removeScratch, scratchDirectory } from '../../util/files.ts';
import { sleep } from '../../util/time.ts';

/** The largest capacity of a pipe. Output beyond it must come from a background child. */
const MAX_PIPE_BYTES = 1 << 20;
/** The wait for a child that still writes after the shell exits, as in `exec > >(tee log)`. */
const LATE_OUTPUT_SECONDS = 0.2;

const buffer = Buffer.allocUnsafe(1 << 16);
const idlePipes: OutputPipe[] = [];

const queuedPaths: string[] = [];
let nextBatch: Promise<unknown> | undefined;
let prepared: Promise<string | undefined> | undefined;

/** Node cannot make a FIFO itself. */
function mkfifo(paths: string[]): Promise<unknown> {
  return once(spawn('mkfifo', paths, { detached: true, stdio: 'ignore' }), 'exit');
}

/** Workers that start together share one call of mkfifo. */
async function makeQueued(): Promise<unknown> {
  await setImmediate();
  nextBatch = undefined;
  return mkfifo(queuedPaths.splice(0));
}

/** Starts to make the FIFO of the first command. If that fails, the command tries again. */
export function prepareFifo(): void {
  const make = async (): Promise<string> => {
    const path = join(scratchDirectory(), 'output');
    await mkfifo([path]);
    return path;
  };
  prepared = make().catch(() => undefined);
}

/** Resolves with the path of a new FIFO, which is alone in a scratch folder. */
async function makeFifo(): Promise<string> {
  const first = prepared;
  prepared = undefined;
  const ready = await first;
  if (ready && existsSync(ready)) return ready;
  const path = join(scratchDirectory(), 'output');
  queuedPaths.push(path);
  nextBatch ??= makeQueued().catch(() => {});
  await nextBatch;
  if (existsSync(path)) return path;
  throw new UserError(`Cannot make a pipe for output: mkfifo ${path} failed.`);
}

/**
 * Captures a command's stdout and stderr through one FIFO. That keeps their order, and the
 * command can reopen it as /dev/stderr, unlike Node's own pipes, which are sockets. Making a FIFO
 * costs a process, so each is reused unless a background child still holds it open.
 */
export class OutputPipe {
  readonly #readFd: number;
  readonly #socket: Socket;
  readonly #ended = new AbortController();
  #onData: (chunk: Buffer) => void = () => {};
  #failure: { error: unknown } | undefined;
  writeFd: number;

  private constructor(private readonly path: string) {
    this.#readFd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    this.writeFd = openSync(path, constants.O_WRONLY);
    const onread = { buffer, callback: (length: number) => this.#deliver(length) };
    const options = { fd: this.#readFd, readable: true, writable: false, onread };
    this.#socket = new Socket(options as SocketConstructorOpts).unref();
    this.#socket.on('error', (error) => (this.#failure ??= { error }));
    this.#socket.on('close', () => this.#ended.abort());
  }

  /** `onData` must copy what it keeps. */
  static async open(onData: (chunk: Buffer) => void): Promise<OutputPipe> {
    const pipe = idlePipes.pop() ?? new OutputPipe(await makeFifo());
    pipe.#onData = onData;
    return pipe;
  }

  #deliver(length: number): boolean {
    try {
      this.#onData(buffer.subarray(0, length));
    } catch (error) {
      this.#failure ??= { error };
    }
    return true;
  }

  /** Reads the buffered output. Returns true if no writer is left. */
  #drain(): boolean {
    for (let total = 0; total <= MAX_PIPE_BYTES; ) {
      let length: number;
      try {
        length = readSync(this.#readFd, buffer);
      } catch (error) {
        if (codeOf(error) === 'EAGAIN') return false;
        throw error;
      }
      if (length === 0) return true;
      this.#deliver(length);
      total += length;
    }
    return false;
  }

  /** Call when the command has exited. Nothing reaches `onData` afterwards. */
  async close(): Promise<void> {
    closeSync(this.writeFd);
    const reusable = this.#drain() && this.#reopen();
    if (!reusable) await this.#abandon();
    if (this.#failure) throw this.#failure.error;
    if (reusable) idlePipes.push(this);
  }

  /** Must run before the event loop turns, or the socket would see the end of the file. */
  #reopen(): boolean {
    try {
      this.writeFd = openSync(this.path, constants.O_WRONLY);
      return true;
    } catch {
      // A step has emptied the temporary folder.
      return false;
    }
  }

  async #abandon(): Promise<void> {
    await sleep(LATE_OUTPUT_SECONDS, this.#ended.signal);
    if (!this.#socket.destroyed && !this.#drain()) {
      // A background child still holds the pipe. It would die of SIGPIPE without a reader, so
      // leave it one that outlives this process.
      spawn('cat', { stdio: [this.#readFd, 'ignore', 'ignore'], detached: true, cwd: '/' })
        .on('error', () => {})
        .unref();
    }
    this.#socket.destroy();
    removeScratch(dirname(this.path));
  }
}
