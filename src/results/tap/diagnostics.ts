import { isFailure } from '../build-case.ts';
import { appendDetails, MAX_DETAILS } from '../text.ts';
import type { TestNode } from './level.ts';
import type { TapLine } from './line.ts';

/**
 * Attaches comments to a failed test: those before it in kernel output, those after it elsewhere.
 */
export class Diagnostics {
  #sinceLastResult = '';
  #explained: TestNode | undefined;

  addText({ text, hashes }: TapLine): void {
    if (text === '') return;
    const line = `${text.replace(/^(?:\s|#(?: |$))+/, '')}\n`;
    if (this.#explained && hashes > 0) {
      this.#explained.details = appendDetails(this.#explained.details ?? '', line);
    }
    this.#sinceLastResult += line;
    if (this.#sinceLastResult.length > 2 * MAX_DETAILS) {
      this.#sinceLastResult = this.#sinceLastResult.slice(-MAX_DETAILS);
    }
  }

  addResult(test: TestNode, isKernel: boolean): void {
    const before = this.#sinceLastResult;
    this.reset();
    if (!isFailure(test.outcome)) return;
    if (isKernel) test.details = before.slice(-MAX_DETAILS);
    else this.#explained = test;
  }

  /** Text on one side of a plan or heading is not about a test on the other. */
  reset(): void {
    this.#sinceLastResult = '';
    this.#explained = undefined;
  }
}
