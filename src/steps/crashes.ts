// The options `crashes` and `ignore-crashes`.
import { CrashWatcher } from '../results/crashes/watcher.ts';
import type { CommandValues } from './command-options.ts';
import type { StepOutcome } from './outcome.ts';
import { Pattern } from './patterns/pattern.ts';
import { bootOutcome, faultOutcome } from './service/faults.ts';

/** A kernel in trouble may print stacks without end. */
const MAX_WARNINGS = 5;

export function watchForCrashes(
  options: Pick<CommandValues, 'ignore-crashes'>,
  onSettled: () => void,
  warn: (text: string) => void,
): CrashWatcher {
  const patterns = options['ignore-crashes'].map((written) => new Pattern(written));
  const isIgnored = (title: string): boolean =>
    patterns.some((pattern) => pattern.search((expression) => expression.test(title)));
  const headings = new Set<string>();
  return new CrashWatcher(isIgnored, onSettled, (heading) => {
    if (headings.size >= MAX_WARNINGS || headings.has(heading)) return;
    headings.add(heading);
    warn(
      `The kernel printed a stack trace under "${heading}", which is no known kind of crash and does not count. Match that line with bad-if to make it bad, or with ignore-crashes to end this warning.`,
    );
  });
}

/** Watches the output of one trial of a command. */
export class TrialCrashes {
  readonly #crashed = new AbortController();
  /** Aborts once a crash's trace is in. */
  readonly signal = this.#crashed.signal;
  readonly #watcher: CrashWatcher;

  constructor(
    private readonly options: CommandValues,
    /** Whether the step flashes or boots a board. */
    private readonly isBoot: boolean,
    warn: (text: string) => void,
  ) {
    this.#watcher = watchForCrashes(
      options,
      () => this.#watcher.crash && this.#crashed.abort(),
      warn,
    );
  }

  write(chunk: Buffer): void {
    this.#watcher.write(chunk);
  }

  /** Returns what a crash makes of the trial. `matched` is the line that `bad-if` found. */
  end(matched: string | undefined): StepOutcome | undefined {
    const crash = this.#watcher.end();
    if (!crash) return undefined;
    const outcome = this.isBoot
      ? bootOutcome({ crash, matched }, 'kernel', this.options)
      : faultOutcome({ crash }, this.options);
    return { ...outcome, value: undefined };
  }
}
