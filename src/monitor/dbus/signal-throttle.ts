import { now } from '../../util/time.ts';
import type { Property } from '../properties.ts';

/** A property, and the value that it took. */
export type Change = [property: Property, value: unknown];

const MOST_WAITING = 100;
/** A signal costs as much as a short step, so a fast loop is announced only now and then. */
const ITERATIONS_AT_ONCE = 20;
const SECONDS_PER_ITERATION = 0.25;

/** Decides when changes go to the bus. They keep their order, and the latest always goes. */
export class SignalThrottle {
  readonly #waiting: Change[] = [];
  #send: ((change: Change) => void) | undefined;
  #timer: NodeJS.Timeout | undefined;
  /** When the iterations announced so far would have ended, at the steady rate. */
  #paidUntil = 0;

  add(change: Change): void {
    const isIteration = change[0] === 'Iteration';
    if (isIteration && this.#timer) this.#waiting.pop();
    if (this.#waiting.push(change) > MOST_WAITING) this.#waiting.shift();
    if (!this.#send) return;
    if (!isIteration || (!this.#timer && this.#mayAnnounceIteration())) this.#flush();
    else this.#timer ??= setTimeout(this.#flush, SECONDS_PER_ITERATION * 1000).unref();
  }

  /** Steps start at once, so their first news waits until a server can have heard of the run. */
  open(send: (change: Change) => void): void {
    this.#send = send;
    this.#flush();
  }

  #mayAnnounceIteration(): boolean {
    const next = Math.max(this.#paidUntil, now()) + SECONDS_PER_ITERATION;
    if (next - now() > ITERATIONS_AT_ONCE * SECONDS_PER_ITERATION) return false;
    this.#paidUntil = next;
    return true;
  }

  readonly #flush = (): void => {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const change of this.#waiting.splice(0)) this.#send?.(change);
  };
}
