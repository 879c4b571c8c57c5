import type { Progress } from '../../engine/progress.ts';
import type { Listener } from '../../model/events.ts';
import { isInteractive } from '../../steps/ask.ts';
import { Tail } from '../../util/tail.ts';
import { stepFailed } from './event-logger.ts';
import { log } from './log.ts';

const KEPT_BYTES = 1 << 20;

/** Holds the output of each worker's step, over all its trials, and shows it if the step fails. */
export class QuietOutput {
  readonly #held = new Map<number, Tail>();

  constructor(
    private readonly progress: Progress,
    private readonly show: (data: Buffer) => void,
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
    if (tail && (event.type === 'worker-retired' || stepFailed(event.result))) this.#release(tail);
  };

  #release(tail: Tail): void {
    let bytes = tail.bytes();
    if (tail.total > bytes.length) {
      const secondLine = bytes.indexOf('\n') + 1;
      if (secondLine < bytes.length) bytes = bytes.subarray(secondLine);
      log.notice(`The first ${tail.total - bytes.length} bytes of its output are left to the log.`);
    }
    this.show(bytes);
  }
}
