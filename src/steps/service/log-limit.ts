// Bounds a service's share of the report. docs/reference/services.md has the rules.
import { recogniseCrash, withoutNumbers } from '../../results/crashes/linux.ts';
import { parseConsoleLine } from '../../results/kernel-log.ts';
import { plural } from '../../util/format.ts';
import { now } from '../../util/time.ts';

const KIB = 1024;
/** A verbose boot fits in this. */
const BURST_BYTES = 2048 * KIB;
/** More than a console at 115,200 baud can print, with the time on each line. */
const BYTES_PER_SECOND = 32 * KIB;
const END_BYTES = 256 * KIB;
/** What is kept before and after the lines in which a crash starts. */
const CONTEXT_BYTES = 32 * KIB;
/** A flood may consist of crashes, so their number needs a bound too. */
const MAX_REPEATS = 3;
const MAX_CRASHES = 100;

interface Batch {
  data: Buffer;
  lineCount: number;
}

/** Passes a log on while it keeps to its allowance. Beyond that, it holds the latest lines back. */
export class LogLimit {
  #allowance = BURST_BYTES;
  #refilledAt = now();
  /** Bytes that pass whatever the allowance, as they follow a crash. */
  #exempt = 0;
  readonly #held: Batch[] = [];
  #heldBytes = 0;
  #dropped = { lines: 0, bytes: 0 };
  readonly #repeats = new Map<string, number>();
  #crashCount = 0;

  constructor(
    private readonly pass: (data: Buffer) => void,
    /** Is told how much was dropped, at that place in the log. */
    private readonly onGap: (amount: string) => void,
  ) {}

  /** `data` is the `lines` as they go into the log. */
  write(data: Buffer, lines: readonly string[]): void {
    const time = now();
    const earned = (time - this.#refilledAt) * BYTES_PER_SECOND;
    this.#allowance = Math.min(BURST_BYTES, this.#allowance + earned);
    this.#refilledAt = time;
    const fits = this.#exempt > 0 || this.#heldBytes + data.length <= this.#allowance;
    this.#exempt -= data.length;
    this.#held.push({ data, lineCount: lines.length });
    this.#heldBytes += data.length;
    const isFlooded = !fits || this.#allowance < END_BYTES;
    if (isFlooded && this.#hasNewCrash(lines)) this.keepLatest();
    else if (fits) this.flush();
    else this.#dropDownTo(END_BYTES);
  }

  /** Keeps the lines that were written last, with some before and after them. */
  keepLatest(): void {
    this.#dropDownTo(CONTEXT_BYTES + (this.#held.at(-1)?.data.length ?? 0));
    this.flush();
    this.#exempt = CONTEXT_BYTES;
  }

  /** Passes on what is held back. */
  flush(): void {
    const { lines, bytes } = this.#dropped;
    if (lines > 0) this.onGap(`${plural(lines, 'line')} (${Math.ceil(bytes / KIB)} KiB)`);
    for (const { data } of this.#held.splice(0)) this.pass(data);
    this.#allowance = Math.max(0, this.#allowance - this.#heldBytes);
    this.#heldBytes = 0;
    this.#dropped = { lines: 0, bytes: 0 };
  }

  #dropDownTo(bytes: number): void {
    for (let [oldest] = this.#held; oldest; [oldest] = this.#held) {
      if (this.#heldBytes - oldest.data.length < bytes) return;
      this.#held.shift();
      this.#heldBytes -= oldest.data.length;
      this.#dropped.lines += oldest.lineCount;
      this.#dropped.bytes += oldest.data.length;
    }
  }

  #hasNewCrash(lines: readonly string[]): boolean {
    if (this.#crashCount >= MAX_CRASHES) return false;
    let isNew = false;
    for (const line of lines) {
      if (!recogniseCrash(line.slice(-KIB))) continue;
      const heading = withoutNumbers(parseConsoleLine(line.slice(-KIB)).message);
      const repeats = this.#repeats.get(heading) ?? 0;
      this.#repeats.set(heading, repeats + 1);
      isNew ||= repeats < MAX_REPEATS;
    }
    if (isNew) this.#crashCount++;
    return isNew;
  }
}
