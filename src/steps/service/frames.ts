// A command that runs over a console sends each line of its output in a frame:
//
//   @TOKEN:LENGTH:PAYLOAD@TOKEN
//
// That tells its output from the echo, the prompt and the kernel's messages. The kernel writes a
// whole line at any moment, even inside a frame. Its timestamp, or else the frame's length, says
// where it cut in. All text here is Latin-1, so that a length is a count of bytes.
import { PRINTK_PREFIX } from '../../results/kernel-log.ts';

/** The longest `@TOKEN:LENGTH:`. */
const MAX_HEADER_LENGTH = 20;
/** A frame that grows past this while it is held open has lost its end. */
const MAX_FRAME_LENGTH = 4 << 20;

/** Splits a line where the last kernel message in it begins. */
export function splitAtKernelMessage(line: string): [front: string, message: string] {
  const at = [...line.matchAll(PRINTK_PREFIX)].at(-1)?.index ?? line.length;
  return [line.slice(0, at), line.slice(at)];
}

export interface DecodedLine {
  /** The payload of the frame that this line completes. */
  payload?: string;
  /** What the line holds besides. */
  rest: string;
}

export class FrameDecoder {
  readonly #mark: string;
  readonly #header: RegExp;
  readonly #frame: RegExp;
  /** The start of a frame that was cut. With no timestamp, a kernel message is still on its end. */
  #open: string | undefined;
  /** The whole line that opened it, in case the timestamp there was the command's, as from dmesg. */
  #firstLine = '';

  constructor(token: string) {
    this.#mark = `@${token}`;
    this.#header = new RegExp(`^${this.#mark}:(\\d+):`);
    this.#frame = new RegExp(`${this.#mark}:\\d+:(.*)${this.#mark}(?!:\\d+:)`, 's');
  }

  decode(line: string): DecodedLine {
    const whole = this.#frame.exec(line);
    if (whole) return this.#close(whole[1], line.slice(whole.index + whole[0].length));
    const joined =
      this.#complete(this.#open, line) ?? this.#complete(this.#open && this.#firstLine, line);
    if (joined !== undefined) return this.#close(joined, '');
    const [front, message] = splitAtKernelMessage(line);
    const beforeMessage = message ? this.#complete(this.#open, front) : undefined;
    if (beforeMessage !== undefined) return this.#close(beforeMessage, message);
    // The frame was damaged beyond repair, so this is the best guess at it.
    if (this.#open !== undefined && line.endsWith(this.#mark)) {
      return this.#close(this.#frame.exec(this.#open + line)?.[1], '');
    }
    const start = front.indexOf(`${this.#mark}:`);
    if (start >= 0) this.#firstLine = line.slice(start);
    if (start >= 0) this.#open = front.slice(start);
    else if (this.#open !== undefined && message) this.#open += front;
    else if (front.startsWith('@')) this.#open = front;
    else return { rest: line };
    if (this.#open.length > MAX_FRAME_LENGTH) this.#open = undefined;
    return { rest: message || line };
  }

  #close(payload: string | undefined, rest: string): DecodedLine {
    this.#open = undefined;
    this.#firstLine = '';
    return { payload, rest };
  }

  /** Returns the payload if some start of `open`, and `tail`, make a frame of the right length. */
  #complete(open: string | undefined, tail: string): string | undefined {
    if (open === undefined) return undefined;
    const cuts = Array.from({ length: MAX_HEADER_LENGTH }, (_, cut) => cut);
    const length = this.#lengthOfFrame(open);
    if (length !== undefined && length >= tail.length) cuts.unshift(length - tail.length);
    const frame = cuts
      .map((cut) => open.slice(0, cut) + tail)
      .find((text) => text.endsWith(this.#mark) && text.length === this.#lengthOfFrame(text));
    return frame === undefined ? undefined : this.#frame.exec(frame)?.[1];
  }

  #lengthOfFrame(start: string): number | undefined {
    const header = this.#header.exec(start);
    return header ? header[0].length + Number(header[1]) + this.#mark.length : undefined;
  }
}
