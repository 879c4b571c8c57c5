import { startTimer } from './time.ts';

/** How long a run, a bus or a service may take to answer. */
export const ANSWER_SECONDS = 3;

export class TimeoutError extends Error {}

/** Settles as `work` does, or rejects with a TimeoutError after `seconds`. */
export function withTimeout<T>(seconds: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(new TimeoutError(`no answer within ${seconds}s`));
    // If this process was itself stalled, the answer may have arrived unread. Node reads pending
    // input before it runs immediates, so that answer still wins.
    const cancel = startTimer(seconds, () => setImmediate(giveUp));
    work.then(resolve, reject).finally(cancel);
  });
}
