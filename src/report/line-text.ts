import { isAscii } from 'node:buffer';

const WINDOW_BYTES = 1 << 14;

/** Decodes short lines many at a time, as a call for each would cost half as much as parsing it. */
export class LineText {
  #bytes: Buffer | undefined;
  #start = 0;
  #end = 0;
  /** Undefined unless the window is ASCII, in which a byte's offset is its character's too. */
  #text: string | undefined;

  of(bytes: Buffer, start: number, end: number): string {
    if (bytes !== this.#bytes || end > this.#end) {
      this.#bytes = bytes;
      this.#start = start;
      this.#end = Math.max(end, start + WINDOW_BYTES);
      const window = bytes.subarray(start, this.#end);
      this.#text = isAscii(window) ? window.toString('latin1') : undefined;
    }
    return (
      this.#text?.slice(start - this.#start, end - this.#start) ??
      bytes.toString('utf8', start, end)
    );
  }
}
