import { setMaxListeners } from 'node:events';
import { type Cancellation, Interrupted, onInterrupt } from '../system/process/cancellation.ts';
import { Notifier } from '../util/abort.ts';
import { now } from '../util/time.ts';

export const CONTROL_COMMANDS = ['pause', 'stop', 'continue', 'kill'] as const;
export type ControlCommand = (typeof CONTROL_COMMANDS)[number];

export type RunState =
  'initialized' | 'running' | 'paused' | 'stopped' | 'completed' | 'aborted' | 'yielded';

/** The one place where signals, monitors and failures reach a run. */
export class RunControl {
  readonly #interrupt = new AbortController();
  readonly #force = new AbortController();
  readonly cancellation: Cancellation = {
    signal: this.#interrupt.signal,
    force: this.#force.signal,
  };
  /** Wakes the pool whenever a request arrives or a job ends. */
  readonly changes = new Notifier();
  readonly #stateListeners: ((state: RunState) => void)[] = [];
  state: RunState = 'initialized';
  /** What to do once the iterations under way have ended. */
  request: 'pause' | 'stop' | undefined;
  /** The first error that ended the run, if one did. */
  failure: { error: unknown } | undefined;

  constructor() {
    setMaxListeners(0, this.#interrupt.signal, this.#force.signal);
  }

  command(command: ControlCommand): void {
    if (command === 'kill') this.interrupt('monitor --kill');
    else this.request = command === 'continue' ? undefined : command;
    this.changes.announce();
  }

  /** Asks the steps under way to end, and gives them time to do so. */
  interrupt(cause: string): void {
    this.#interrupt.abort(new Interrupted(cause));
    this.changes.announce();
  }

  /** Stops waiting for steps, and for anything else, to end by themselves. */
  force(): void {
    this.#force.abort();
  }

  fail(error: unknown): void {
    if (!(error instanceof Interrupted)) this.failure ??= { error };
    this.interrupt(error instanceof Interrupted ? error.message : 'an error');
  }

  /** What interrupted the run, if anything has. */
  get interruption(): string | undefined {
    return (this.#interrupt.signal.reason as Interrupted | undefined)?.message;
  }

  setState(state: RunState): void {
    if (state === this.state) return;
    this.state = state;
    for (const listener of this.#stateListeners) listener(state);
  }

  onState(listener: (state: RunState) => void): void {
    this.#stateListeners.push(listener);
  }
}

/** One Ctrl-C can arrive twice: from the terminal, and from a wrapper that passes it on. */
const DUPLICATE_SIGNAL_SECONDS = 0.1;

/**
 * The first signal interrupts the run, and a later one forces it to end. An uncaught exception
 * fails it. The handlers stay until the process exits, so that nothing cuts the clean-up short.
 */
export function routeSignals(control: RunControl): void {
  let first: number | undefined;
  onInterrupt((signal) => {
    first ??= now();
    if (signal !== 'SIGHUP' && now() - first > DUPLICATE_SIGNAL_SECONDS) control.force();
    control.interrupt(signal);
  });
  process.on('uncaughtException', (error) => control.fail(error));
}
