import type { Progress } from '../../engine/progress.ts';
import type { Listener } from '../../model/events.ts';
import type { StepResult } from '../../model/result.ts';
import { isInteractive } from '../../steps/ask.ts';
import { Tail } from '../../util/tail.ts';
import { stepFailed } from './event-logger.ts';
import { log } from './log.ts';

const KEPT_BYTES = 1 << 20;

/** Gets the output of a step that failed. There is no `result` if its worker was retired. */
export type FailedOutput = (tail: Tail, worker: number, result: StepResult | undefined) => void;

/** Holds the output of each worker's step, over all its trials, and hands it on if the step fails. */
export class HeldOutput {
  readonly #held = new Map<number, Tail>();

  constructor(
    private readonly progress: Progress,
    private readonly show: (data: Buffer) => void,
    private readonly onFailure: FailedOutput,
  ) {}

  readonly write = (data: Buffer, worker: number): void => {
    // An interactive step may be prompting the user, so its output is shown at once.
    const step = this.progress.workers[worker - 1]?.step?.step;
    if (step && isInteractive(step)) this.show(data);
    else {
      const tail = this.#held.get(worker) ?? new Tail(KEPT_BYTES);
      this.#held.set(worker, tail);
      tail.write(data);
    }
  };

  readonly listen: Listener = (event) => {
    if (event.type !== 'step-finished' && event.type !== 'worker-retired') return;
    const tail = this.#held.get(event.worker);
    this.#held.delete(event.worker);
    const result = event.type === 'step-finished' ? event.result : undefined;
    if (tail && (!result || stepFailed(result))) this.onFailure(tail, event.worker, result);
  };
}

/** Returns all that is kept, from the start of a line, and logs how much is missing. */
export function keptOutput(tail: Tail): Buffer {
  let bytes = tail.bytes();
  if (tail.total > bytes.length) {
    const secondLine = bytes.indexOf('\n') + 1;
    if (secondLine < bytes.length) bytes = bytes.subarray(secondLine);
    log.notice(`The first ${tail.total - bytes.length} bytes of its output are left to the log.`);
  }
  return bytes;
}
