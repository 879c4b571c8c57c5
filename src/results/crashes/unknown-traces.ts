import { shorten } from '../../util/format.ts';
import { parseConsoleLine } from '../kernel-log.ts';
import { withoutNumbers } from './linux.ts';

/** The line that starts a stack. Older kernels for 32-bit Arm start with the first frame. */
const STACK_START = /\bCall [Tt]race:|\bunwind_backtrace\)? from /;
/** What the kernel prints between a report's first line and its stack, up to the registers. */
const PREAMBLE = /^(?:CPU: \d+ |Modules linked in:|Pid: \d+, )/;
const REMEMBERED_LINES = 40;
const MAX_HEADING_LENGTH = 160;

/** Finds the stacks in those lines of a kernel's output that belong to no known report. */
export class UnknownTraces {
  readonly #recent: string[] = [];

  /** At the start of a stack, returns the line that most likely says why it was printed. */
  read(line: string): string | undefined {
    if (!STACK_START.test(line)) {
      if (this.#recent.push(line) > REMEMBERED_LINES) this.#recent.shift();
      return undefined;
    }
    const messages = this.#recent.splice(0).map((each) => parseConsoleLine(each).message.trim());
    const preamble = messages.findLastIndex((message) => PREAMBLE.test(message));
    const heading = messages
      .slice(0, preamble < 0 ? undefined : preamble)
      .findLast((message) => message !== '' && !PREAMBLE.test(message));
    return shorten(withoutNumbers(heading ?? 'Call Trace'), MAX_HEADING_LENGTH);
  }
}
