/** Calls back when the signal aborts, or now if it has. Returns a function that stops listening. */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  if (signal.aborted) callback();
  else signal.addEventListener('abort', callback, { once: true });
  return () => signal.removeEventListener('abort', callback);
}

/** `AbortSignal.any`, but with a way to let go: Node 20 keeps those while any source lives. */
export function anyOf(sources: readonly AbortSignal[]): { signal: AbortSignal; release(): void } {
  const either = new AbortController();
  const listening = sources.map((source) => onAbort(source, () => either.abort(source.reason)));
  const release = (): void => {
    for (const stopListening of listening) stopListening();
  };
  return { signal: either.signal, release };
}

/** Rejects as soon as the signal aborts. The work itself is not cancelled. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, () => reject(signal.reason));
    work.then(resolve, reject).finally(stopListening);
  });
}

/** Lets any number of waiters sleep until something has changed. */
export class Notifier {
  #waiters: (() => void)[] = [];

  next(): Promise<void> {
    return new Promise((resolve) => this.#waiters.push(resolve));
  }

  announce(): void {
    for (const wake of this.#waiters.splice(0)) wake();
  }
}
