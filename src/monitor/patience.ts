import { after } from '../util/time.ts';

/** How long a run, a bus or a service may take to answer. */
export const ANSWER_SECONDS = 3;

export class NoAnswer extends Error {}

/** Gives up on work that may never settle. */
export function within<T>(seconds: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(new NoAnswer(`no answer within ${seconds}s`));
    // If this process was the slow one, the answer may be waiting: input is read before immediates.
    const cancel = after(seconds, () => setImmediate(giveUp));
    work.then(resolve, reject).finally(cancel);
  });
}
