import type { Listener } from '../../model/events.ts';
import { oneLine } from '../../util/plain-text.ts';
import { outputLogger } from './log.ts';

const NEWLINE = 10;
/** A longer line is split, so that output with no newline cannot fill the memory. */
const MAX_LINE_LENGTH = 1 << 16;

/** Puts a prefix before each line, and ends the last one. With no prefix, nothing is buffered. */
class LinePrefixer {
  readonly #prefix: string;
  /** The unfinished last line, decoded as Latin-1 so that every byte survives. */
  #partial = '';
  #midLine = false;

  constructor(
    prefix: string,
    private readonly deliver: (data: Buffer) => void,
  ) {
    this.#prefix = Buffer.from(prefix).toString('latin1');
  }

  write(data: Buffer): void {
    if (this.#prefix === '') {
      this.#midLine = data[data.length - 1] !== NEWLINE;
      this.deliver(data);
      return;
    }
    const lines = (this.#partial + data.toString('latin1')).split('\n');
    this.#partial = (lines.at(-1)?.length ?? 0) > MAX_LINE_LENGTH ? '' : (lines.pop() ?? '');
    this.#midLine = this.#partial !== '';
    const text = lines.map((line) => `${this.#prefix}${line}\n`).join('');
    if (text !== '') this.deliver(Buffer.from(text, 'latin1'));
  }

  end(): void {
    if (this.#midLine) this.write(Buffer.from('\n'));
  }
}

export interface EchoSetup {
  /** Returns undefined if there is only one worker, whose output needs no prefix. */
  nameOf(worker: number): string | undefined;
  /** Shows output to the user. `data` is only valid during the call. */
  show(data: Buffer, worker: number): void;
}

/** Copies the steps' output to the log and to the user. */
export function echoOutput({ nameOf, show }: EchoSetup): Listener {
  const open = new Map<string, { lines: LinePrefixer; finish(): void }>();
  const begin = (worker: number) => {
    const name = nameOf(worker);
    const logged = outputLogger(name);
    const lines = new LinePrefixer(name === undefined ? '' : `[${oneLine(name)}] `, (data) => {
      logged.write(data);
      show(data, worker);
    });
    return { lines, finish: logged.end };
  };
  return (event) => {
    if (event.type === 'output') {
      const stream = open.get(event.stream) ?? begin(event.worker);
      open.set(event.stream, stream);
      stream.lines.write(event.data);
    } else if (event.type === 'stream-ended') {
      open.get(event.stream)?.lines.end();
      open.get(event.stream)?.finish();
      open.delete(event.stream);
    }
  };
}
