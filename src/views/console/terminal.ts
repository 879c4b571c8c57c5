import { fstatSync } from 'node:fs';
import { Socket } from 'node:net';
import { isatty } from 'node:tty';
import { startTimer } from '../../util/time.ts';
import { Sink } from './sink.ts';

/** After an interrupt, how long `flush` waits for a reader that has stopped reading. */
const STALL_SECONDS = 1;

function openSink(stream: NodeJS.WriteStream): Sink {
  // Node blocks on a terminal, so Ctrl-S or a stalled ssh would freeze timers and signals too.
  const handle = (stream as { _handle?: { setBlocking?(blocking: boolean): void } })._handle;
  if (stream.isTTY) handle?.setBlocking?.(false);
  return new Sink(stream, stream instanceof Socket);
}

function stdoutIsStderr(): boolean {
  const [out, err] = [fstatSync(1), fstatSync(2)];
  return out.dev === err.dev && out.ino === err.ino;
}

/** The terminal behind standard error. */
export interface Screen {
  size(): { columns: number; rows: number };
  /** Whether the terminal has consumed all that was written. */
  idle(): boolean;
  write(data: Buffer | string): void;
}

/** Receives all that is written to the screen, so that it can draw a status around it. */
export interface Overlay {
  write(data: Buffer | string): void;
}

/** Standard output and standard error. Nothing else in the program writes to them. */
class Terminal {
  #out: Sink | undefined;
  #err: Sink | undefined;
  #flushIsLimited = false;
  overlay: Overlay | undefined;

  get #stdout(): Sink {
    this.#out ??= openSink(process.stdout);
    return this.#out;
  }

  get #stderr(): Sink {
    // One queue keeps the two in order when they go to the same place.
    this.#err ??= stdoutIsStderr() ? this.#stdout : openSink(process.stderr);
    return this.#err;
  }

  /** `data` may be reused once this returns. */
  out(data: Buffer | string): void {
    const onScreen = this.overlay && this.#stdout === this.#stderr;
    if (onScreen) this.err(data);
    else this.#stdout.write(data);
  }

  err(data: Buffer | string): void {
    (this.overlay ?? this.#stderr).write(data);
  }

  /**
   * Returns undefined if stderr is no terminal, or if stdout may reach the terminal by another
   * route, as through `| tee`. Stdout may be a file, as it is under some versions of git bisect.
   */
  screen({ usesStdout }: { usesStdout: boolean }): Screen | undefined {
    if (!isatty(2)) return undefined;
    const shared = stdoutIsStderr();
    const out = fstatSync(1);
    if (usesStdout && !shared && (out.isFIFO() || out.isSocket() || isatty(1))) return undefined;
    const stream = shared ? process.stdout : process.stderr;
    const sink = this.#stderr;
    return {
      size: () => ({ columns: stream.columns || 80, rows: stream.rows || 24 }),
      idle: () => sink.idle,
      write: (data) => sink.write(data),
    };
  }

  get outputFailure(): unknown {
    return this.#out?.failure;
  }

  /** From now on, `flush` gives up on a reader that has stopped reading. */
  limitFlushWait(): void {
    this.#flushIsLimited = true;
    for (const sink of [this.#out, this.#err]) sink?.progress.announce();
  }

  async flush(): Promise<void> {
    for (const sink of [this.#out, this.#err]) {
      let stalled = false;
      while (sink && !sink.idle && !stalled) {
        const cancel = startTimer(this.#flushIsLimited ? STALL_SECONDS : Infinity, () => {
          stalled = true;
          sink.progress.announce();
        });
        await sink.progress.next();
        cancel();
      }
    }
  }
}

export const terminal = new Terminal();
