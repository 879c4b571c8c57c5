const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Monotonic seconds, for measuring. */
export function now(): number {
  return Number(process.hrtime.bigint()) / 1e9;
}

/** Rounded to the microsecond, which keeps the journal short. */
export function secondsSince(start: number): number {
  return Math.round((now() - start) * 1e6) / 1e6;
}

/** `setTimeout` for any delay: Node fires at once beyond 2^31 ms. Returns its canceller. */
export function after(seconds: number, callback: () => void): () => void {
  let timer: NodeJS.Timeout;
  const wait = (ms: number): void => {
    timer =
      ms > LONGEST_TIMER_MS
        ? setTimeout(wait, LONGEST_TIMER_MS, ms - LONGEST_TIMER_MS)
        : setTimeout(callback, ms);
  };
  wait(seconds * 1000);
  return () => clearTimeout(timer);
}

/** Resolves after the delay, or as soon as the signal aborts. */
export function pause(seconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      cancel();
      signal?.removeEventListener('abort', done);
      resolve();
    };
    const cancel = after(signal?.aborted ? 0 : seconds, done);
    signal?.addEventListener('abort', done);
  });
}
