import type { Bytes } from './encoding.ts';

const KEPT_HEAD = 32 * 1024;
// The end of a line matters too: a TAP directive is there.
const KEPT_TAIL = 512;
const LONGEST_MARK = 32;

/** A delimiter (the mark) and the bytes before it (the run). */
export interface Piece {
  /** Of a long run, only the first KEPT_HEAD and last KEPT_TAIL bytes are kept. */
  run: Bytes;
  mark: string;
}

/** Splits a stream at marks, in bounded memory, with the same result wherever chunks end. */
export class Scanner {
  #unread: Bytes = '';
  #position = 0;
  #head: Bytes = '';
  #tail: Bytes = '';

  feed(bytes: Bytes): void {
    this.#unread = this.#unread.slice(this.#position) + bytes;
    this.#position = 0;
  }

  /** Reads through the next match of a global pattern. Returns undefined if it needs more input. */
  next(marks: RegExp): Piece | undefined {
    marks.lastIndex = this.#position;
    const match = marks.exec(this.#unread);
    if (!match) {
      // The last few bytes may be the start of a mark.
      this.#advanceTo(Math.max(this.#position, this.#unread.length - LONGEST_MARK));
      return undefined;
    }
    this.#advanceTo(match.index);
    this.#position += match[0].length;
    return { run: this.#takeRun(), mark: match[0] };
  }

  /**
   * Puts a piece back as the start of the next run, when its mark was not a delimiter after all.
   */
  rejoin({ run, mark }: Piece): void {
    this.#extendRun(run + mark);
  }

  /** The run that the end of the stream left without a mark. */
  rest(): Bytes {
    this.#advanceTo(this.#unread.length);
    return this.#takeRun();
  }

  #advanceTo(position: number): void {
    this.#extendRun(this.#unread.slice(this.#position, position));
    this.#position = position;
  }

  #extendRun(bytes: Bytes): void {
    const room = KEPT_HEAD - this.#head.length;
    this.#head += bytes.slice(0, room);
    if (bytes.length > room) this.#tail = (this.#tail + bytes.slice(room)).slice(-KEPT_TAIL);
  }

  #takeRun(): Bytes {
    const run = this.#head + this.#tail;
    this.#head = '';
    this.#tail = '';
    return run;
  }
}
