const NEWLINE = 10;
/** A longer line is broken, rather than held without end. */
const LONGEST_LINE = 1 << 16;

/** Passes on a stream and ends its last line. With a prefix, it passes on whole lines only. */
export class LinePrefixer {
  readonly #prefix: string;
  /** In Latin-1, which keeps every byte as it is. */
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
    this.#partial = (lines.at(-1)?.length ?? 0) > LONGEST_LINE ? '' : (lines.pop() ?? '');
    this.#midLine = this.#partial !== '';
    const text = lines.map((line) => `${this.#prefix}${line}\n`).join('');
    if (text !== '') this.deliver(Buffer.from(text, 'latin1'));
  }

  end(): void {
    if (this.#midLine) this.write(Buffer.from('\n'));
  }
}
