/** First come, first served. */
export class Mutex {
  #last: Promise<void> = Promise.resolve();

  /** Resolves with the way to release it. */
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
