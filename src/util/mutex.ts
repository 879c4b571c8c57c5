/** A lock that is granted in the order of the requests. */
export class Mutex {
  #last: Promise<void> = Promise.resolve();

  /** Waits for the lock, and resolves with the function that releases it. */
  readonly lock = (): Promise<() => void> => {
    const previous = this.#last;
    const { promise, resolve } = deferred<void>();
    this.#last = promise;
    return previous.then(() => resolve);
  };
}

export interface Deferred<T> {
  promise: Promise<T>;
  resolve(value: T): void;
  reject(error: unknown): void;
}

/** `Promise.withResolvers`, which Node 20 lacks. */
export function deferred<T>(): Deferred<T> {
  const parts = {} as Deferred<T>;
  parts.promise = new Promise<T>((resolve, reject) => Object.assign(parts, { resolve, reject }));
  return parts;
}
