// Splits a service's output into lines, hides its secrets, and writes it to the report with times.
import type { Listener, WorkerEvent } from '../../model/events.ts';
import { localTime } from '../../util/format.ts';
import { plainText } from '../../util/plain-text.ts';
import { newStream } from '../stream-name.ts';
import { LogLimit } from './log-limit.ts';

const MAX_LINE_LENGTH = 1 << 20;
const HIDDEN = '[secret]';

const fromLatin1 = (text: string): Buffer => Buffer.from(text, 'latin1');

/** All text here is Latin-1, as a character may be cut in two on a console. */
export class ServiceOutput {
  /** Returns the part of a line that is the service's own output, if any is. */
  filter: (line: string) => string | undefined = (line) => line;
  /** Whether the log also goes to the screen. It does while the service starts. */
  isShown = true;
  readonly limit = new LogLimit(
    (data) => this.#store(data),
    (amount) => this.#noteGap(amount),
  );
  readonly #secrets: string[];
  #partial = '';
  /** How much of `#partial` is in the log already. */
  #logged = 0;
  #stream: string | undefined;

  constructor(
    secrets: readonly string[],
    private readonly emit: Listener<WorkerEvent>,
    /** Receives whole lines, each with its newline. */
    private readonly onLines: (lines: Buffer) => void,
    private readonly warn: (text: string) => void,
  ) {
    const lines = secrets.flatMap((secret) => secret.split(/[\r\n]/)).filter(Boolean);
    this.#secrets = lines.map((line) => Buffer.from(line).toString('latin1'));
  }

  /** The last line, while it has no newline. */
  get unfinishedLine(): string {
    return this.#partial;
  }

  hideSecrets(text: string): string {
    return this.#secrets.reduce((hidden, secret) => hidden.replaceAll(secret, HIDDEN), text);
  }

  write(chunk: Buffer): void {
    const lines = chunk.toString('latin1').split('\n');
    lines[0] = this.#partial + lines[0];
    this.#partial = lines.pop() ?? '';
    if (lines.length > 0) this.#deliver(lines);
    if (this.#partial.length > MAX_LINE_LENGTH) this.endLine();
  }

  /** Treats an unfinished line, such as a prompt, as complete. */
  endLine(): void {
    const line = this.#partial;
    this.#partial = '';
    if (line !== '') this.#deliver([line]);
  }

  /** Returns the stream that holds the log since the last call, if there was any output. */
  takeLog(): string | undefined {
    const endsInSecret = (secret: string): boolean =>
      [...secret].some((_, index) => this.#partial.endsWith(secret.slice(0, index + 1)));
    if (this.#partial.length > this.#logged && !this.#secrets.some(endsInSecret)) {
      this.#log([this.hideSecrets(this.#partial.slice(this.#logged))]);
      this.#logged = this.#partial.length;
    }
    this.limit.flush();
    const stream = this.#stream;
    this.#stream = undefined;
    if (stream) this.emit({ type: 'stream-ended', stream });
    return stream;
  }

  #deliver(printed: readonly string[]): void {
    const kept: string[] = [];
    const unlogged: string[] = [];
    for (const whole of printed) {
      let end = whole.length;
      while (whole[end - 1] === '\r') end--;
      const line = whole.slice(0, end);
      const own = this.filter(line);
      const logged = own === line ? this.#logged : 0;
      this.#logged = 0;
      if (own === undefined) continue;
      kept.push(this.hideSecrets(own));
      if (logged === 0 || own.length > logged) unlogged.push(this.hideSecrets(own.slice(logged)));
    }
    if (unlogged.length > 0) this.#log(unlogged);
    if (kept.length > 0) this.onLines(fromLatin1(`${kept.join('\n')}\n`));
  }

  /** Escape sequences are dropped, as firmware would clear the user's screen with them. */
  #log(lines: readonly string[]): void {
    const date = new Date();
    const time = `${localTime(date)}.${String(date.getMilliseconds()).padStart(3, '0')} `;
    const text = plainText(
      fromLatin1(lines.join('\n'))
        .toString()
        .replace(/(?<=.)\r+/g, '\n'),
    );
    const data = Buffer.from(`${time}${text.replaceAll('\n', `\n${time}`)}\n`);
    this.limit.write(data, lines);
  }

  #noteGap(amount: string): void {
    this.#store(
      Buffer.from(`[bisector dropped ${amount} here, as the service printed too much]\n`),
    );
    this.warn(
      'It prints more than the report keeps, so its log has gaps. Every line is still checked for bad-if and crashes. To keep all of it, add "| tee FILE" to its command.',
    );
  }

  #store(data: Buffer): void {
    this.#stream ??= newStream();
    this.emit({ type: this.isShown ? 'output' : 'file', stream: this.#stream, data });
  }
}
