import { fstatSync } from 'node:fs';
import { Socket } from 'node:net';
import { after } from '../util/time.ts';
import { Sink } from './sink.ts';

/** After an interrupt, how long a reader may take nothing before we leave without it. */
const HURRIED_SECONDS = 1;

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

/** Standard output and standard error. Nothing else in the program writes to them. */
class Terminal {
  #out: Sink | undefined;
  #err: Sink | undefined;
  #hurried = false;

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
    this.#stdout.write(data);
  }

  err(data: Buffer | string): void {
    this.#stderr.write(data);
  }

  get outputFailure(): unknown {
    return this.#out?.failure;
  }

  /** From now on, `flush` gives up on a reader that has stopped reading. */
  hurry(): void {
    this.#hurried = true;
    for (const sink of [this.#out, this.#err]) sink?.progress.announce();
  }

  async flush(): Promise<void> {
    for (const sink of [this.#out, this.#err]) {
      let stalled = false;
      while (sink && !sink.idle && !stalled) {
        const cancel = after(this.#hurried ? HURRIED_SECONDS : Infinity, () => {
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
