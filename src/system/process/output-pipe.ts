import { spawn } from 'node:child_process';
import { closeSync, constants, openSync, readSync } from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';
import { dirname } from 'node:path';
import { codeOf } from '../../util/errors.ts';
import { removeScratch } from '../../util/files.ts';
import { sleep } from '../../util/time.ts';
import { makeFifo } from './fifo.ts';

/** No pipe holds more, so what is read beyond this came from a background child. */
const LARGEST_PIPE = 1 << 20;
/** For the likes of `exec > >(tee log)`, which are still writing just after the shell exits. */
const STRAGGLER_SECONDS = 0.2;

const buffer = Buffer.allocUnsafe(1 << 16);
const spare: OutputPipe[] = [];

/**
 * One FIFO as both stdout and stderr. It keeps their order, and unlike Node's own pipes, which
 * are sockets, it can be opened again as /dev/stderr. Making one costs a process, so they are
 * used again unless a background child still holds them.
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
    const pipe = spare.pop() ?? new OutputPipe(await makeFifo());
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

  /** Reads what is waiting. True if no writer is left. */
  #drain(): boolean {
    for (let total = 0; total <= LARGEST_PIPE; ) {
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
    if (reusable) spare.push(this);
  }

  /** Done before the event loop turns, so that the socket never sees the end of the file. */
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
    await sleep(STRAGGLER_SECONDS, this.#ended.signal);
    if (!this.#socket.destroyed && !this.#drain()) {
      // Without a reader, which must outlive us, the background child would die of SIGPIPE.
      spawn('cat', { stdio: [this.#readFd, 'ignore', 'ignore'], detached: true, cwd: '/' })
        .on('error', () => {})
        .unref();
    }
    this.#socket.destroy();
    removeScratch(dirname(this.path));
  }
}
