const SLICE_SECONDS = 1;

/** Monotonic seconds, for measuring. */
export function now(): number {
  return Number(process.hrtime.bigint()) / 1e9;
}

/** Returns the elapsed seconds, rounded to the microsecond to keep the journal short. */
export function secondsSince(start: number): number {
  return Math.round((now() - start) * 1e6) / 1e6;
}

/**
 * A `setTimeout` for any delay that leaves out time during which the process was suspended, as by
 * Ctrl-Z, so that suspending bisector does not time a step out. It waits in short slices, and
 * repeats a slice that took far too long. Returns a function that cancels it.
 */
export function startTimer(seconds: number, callback: () => void): () => void {
  let timer: NodeJS.Timeout;
  const wait = (left: number): void => {
    const slice = Math.min(left, SLICE_SECONDS);
    const start = now();
    timer = setTimeout(() => {
      const slept = now() - start;
      if (slept > slice + SLICE_SECONDS) wait(left);
      else if (left > slice) wait(Math.max(0, left - slept));
      else callback();
    }, slice * 1000);
  };
  wait(seconds);
  return () => clearTimeout(timer);
}

/** Resolves after the delay, or as soon as the signal aborts. */
export function sleep(seconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      cancel();
      signal?.removeEventListener('abort', done);
      resolve();
    };
    const cancel = startTimer(signal?.aborted ? 0 : seconds, done);
    signal?.addEventListener('abort', done);
  });
}
