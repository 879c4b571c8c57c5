import { startTimer } from './time.ts';

/** How long a run, a bus or a service may take to answer. */
export const ANSWER_SECONDS = 3;

export class TimeoutError extends Error {}

/** Gives up on work that may never settle. */
export function withTimeout<T>(seconds: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(new TimeoutError(`no answer within ${seconds}s`));
    // If this process was the slow one, the answer may be waiting: input is read before immediates.
    const cancel = startTimer(seconds, () => setImmediate(giveUp));
    work.then(resolve, reject).finally(cancel);
  });
}
