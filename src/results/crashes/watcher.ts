import type { Crash } from '../../model/result.ts';
import { shorten } from '../../util/format.ts';
import { LineSplitter } from '../../util/lines.ts';
import { type Deferred, deferred } from '../../util/mutex.ts';
import { plainText } from '../../util/plain-text.ts';
import { startTimer } from '../../util/time.ts';
import { type CrashStart, recogniseCrash } from './linux.ts';
import { UnknownTraces } from './unknown-traces.ts';

/** Many reports have no last line to look for. One is over after this long a pause. */
const PAUSE_SECONDS = 1.5;
/** These two end a report on a console that never pauses. */
const MAX_SECONDS = 6;
const MAX_LINES = 200;
const MAX_LINE_LENGTH = 500;
const MAX_TITLE_LENGTH = 160;

interface OpenReport {
  start: CrashStart;
  lines: string[];
  ended: Deferred<void>;
  cancelDeadline(): void;
  cancelPause?(): void;
}

/** Finds the first crash in a kernel's output, and collects its trace. */
export class CrashWatcher {
  crash: Crash | undefined;
  #report: OpenReport | undefined;
  readonly #unknownTraces = new UnknownTraces();
  readonly #lines = new LineSplitter((line) => this.#read(line));

  /** `onSettled` is called at the end of each report, even if its title is ignored. */
  constructor(
    private readonly isIgnored: (title: string) => boolean,
    private readonly onSettled: () => void,
    /** Receives the heading of a stack that belongs to no known kind of report. */
    private readonly onUnknownTrace?: (heading: string) => void,
  ) {}

  /** While a trace is coming in, a promise of its end. */
  get pending(): Promise<void> | undefined {
    return this.#report?.ended.promise;
  }

  write(chunk: Buffer): void {
    if (this.crash) return;
    this.#lines.write(chunk);
    const report = this.#report;
    if (!report) return;
    report.cancelPause?.();
    report.cancelPause = startTimer(PAUSE_SECONDS, () => this.#closeReport());
  }

  /** Call at the end of the output. */
  end(): Crash | undefined {
    this.#lines.end();
    this.#closeReport();
    return this.crash;
  }

  #read(printed: string): void {
    if (this.crash) return;
    const line = plainText(printed.slice(-MAX_LINE_LENGTH));
    const start = recogniseCrash(line);
    const report = this.#report;
    // An ignored report that has no last line must not swallow the report after it.
    if (start && report && this.isIgnored(report.start.title(report.lines))) this.#closeReport();
    if (this.#report) {
      const { lines, start: open } = this.#report;
      if (lines.push(line) >= MAX_LINES || open.endsAt(line)) this.#closeReport();
    } else if (start) {
      const cancelDeadline = startTimer(MAX_SECONDS, () => this.#closeReport());
      this.#report = { start, lines: [line], ended: deferred(), cancelDeadline };
    } else {
      const heading = this.#unknownTraces.read(line);
      if (heading !== undefined && !this.isIgnored(heading)) this.onUnknownTrace?.(heading);
    }
  }

  #closeReport(): void {
    if (!this.#report) return;
    const { start, lines, ended, cancelDeadline, cancelPause } = this.#report;
    this.#report = undefined;
    cancelDeadline();
    cancelPause?.();
    const title = shorten(start.title(lines), MAX_TITLE_LENGTH);
    if (!this.isIgnored(title)) this.crash = { title, trace: lines.join('\n') };
    ended.resolve();
    this.onSettled();
  }
}
