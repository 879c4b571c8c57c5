import { StringDecoder } from 'node:string_decoder';

const MAX_LINE_LENGTH = 1 << 20;

/** Turns a stream of bytes into lines of text, in bounded memory. */
export class LineSplitter {
  readonly #decoder = new StringDecoder('utf8');
  #partial = '';

  /** A line over MAX_LINE_LENGTH is delivered in pieces that share `overlap` characters. */
  constructor(
    private readonly onLine: (line: string) => void,
    private readonly overlap = 0,
  ) {}

  write(chunk: Buffer): void {
    const lines = this.#decoder.write(chunk).split('\n');
    lines[0] = this.#partial + lines[0];
    this.#partial = lines.pop() ?? '';
    for (const line of lines) this.#deliver(line);
    if (this.#partial.length > MAX_LINE_LENGTH) {
      this.onLine(this.#partial);
      this.#partial = this.#partial.slice(this.#partial.length - this.overlap);
    }
  }

  end(): void {
    const last = this.#partial + this.#decoder.end();
    this.#partial = '';
    if (last !== '') this.#deliver(last);
  }

  #deliver(line: string): void {
    let end = line.length;
    // A serial console behind a terminal ends lines with more than one carriage return.
    while (line[end - 1] === '\r') end--;
    this.onLine(line.slice(0, end));
  }
}
