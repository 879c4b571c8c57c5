import { now } from '../../util/time.ts';
import type { Property } from '../properties.ts';

/** A property, and the value that it took. */
export type PropertyChange = [property: Property, value: unknown];

const MAX_WAITING = 100;
/** A signal costs as much as a short step, so after a burst Iteration signals are rate-limited. */
const BURST_ITERATIONS = 20;
const SECONDS_PER_ITERATION = 0.25;

/** Decides when changes go to the bus. They keep their order, and the latest always goes. */
export class SignalThrottle {
  readonly #waiting: PropertyChange[] = [];
  #send: ((change: PropertyChange) => void) | undefined;
  #timer: NodeJS.Timeout | undefined;
  /** When the Iteration signals sent so far would have gone out, at one per SECONDS_PER_ITERATION. */
  #busyUntil = 0;

  add(change: PropertyChange): void {
    const isIteration = change[0] === 'Iteration';
    if (isIteration && this.#timer) this.#waiting.pop();
    if (this.#waiting.push(change) > MAX_WAITING) this.#waiting.shift();
    if (!this.#send) return;
    if (!isIteration || (!this.#timer && this.#mayAnnounceIteration())) this.#flush();
    else this.#timer ??= setTimeout(this.#flush, SECONDS_PER_ITERATION * 1000).unref();
  }

  /** Starts sending. Changes are queued until then, so that a server misses none of the first. */
  open(send: (change: PropertyChange) => void): void {
    this.#send = send;
    this.#flush();
  }

  #mayAnnounceIteration(): boolean {
    const next = Math.max(this.#busyUntil, now()) + SECONDS_PER_ITERATION;
    if (next - now() > BURST_ITERATIONS * SECONDS_PER_ITERATION) return false;
    this.#busyUntil = next;
    return true;
  }

  readonly #flush = (): void => {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const change of this.#waiting.splice(0)) this.#send?.(change);
  };
}
