import { setMaxListeners } from 'node:events';
import { type Cancellation, Interrupted } from '../system/process/cancellation.ts';
import { Notifier } from '../util/abort.ts';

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
  /** Announced with each request. */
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

  /** Ends the steps under way, gently. */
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
