import { reviseResults } from '../../model/merge-verdicts.ts';
import { findResult, type Iteration } from '../../model/result.ts';

/** The failing end would count as untestable after this many boots that crash. */
const BOOTS_TO_DECIDE = 3;

/**
 * A crash during boot makes a commit untestable, unless it is the failure being hunted: the failing
 * end has that crash in its tests, or in every boot.
 */
export class BootCrashes {
  readonly #hunted = new Set<string>();
  /** The title of each iteration at the failing end that gave a result, or '' with no boot crash. */
  readonly #atFailingEnd: string[] = [];
  #seenAny = false;

  /** `failingEnd` is undefined if the hunt is not about a failure. */
  constructor(private readonly failingEnd: string | undefined) {}

  /** The failing end, while it has yet to show whether boot crashes are the failure. */
  get commitToCheck(): string | undefined {
    const isOpen = this.#alwaysCrashes && this.#atFailingEnd.length < BOOTS_TO_DECIDE;
    return this.#seenAny && isOpen ? this.failingEnd : undefined;
  }

  get #alwaysCrashes(): boolean {
    return this.#atFailingEnd.every((title) => title !== '' && title === this.#atFailingEnd[0]);
  }

  /** Learns from an iteration, and returns it with a hunted boot crash turned into a failure. */
  judge(iteration: Iteration): Iteration {
    const crashed = findResult(iteration.results, ({ crash }) => crash !== undefined);
    const { title = '', trace = '' } = crashed?.crash ?? {};
    const isUndecided = crashed?.verdict === 'untestable';
    this.#seenAny ||= isUndecided;
    if (iteration.commit === this.failingEnd && iteration.revert === undefined) {
      const count = this.#atFailingEnd.length;
      if (count < BOOTS_TO_DECIDE) this.#atFailingEnd.push(isUndecided ? title : '');
      const neverBoots = count === BOOTS_TO_DECIDE - 1 && this.#alwaysCrashes;
      if (neverBoots || crashed?.verdict === 'bad') this.#hunted.add(title);
    }
    if (!isUndecided || !this.#hunted.has(title)) return iteration;
    const results = reviseResults(iteration.results, (result) =>
      result === crashed ? { ...result, verdict: 'bad' } : result,
    );
    const message = `${title}, during boot\n${trace.split('\n', 1)[0]}`;
    return { ...iteration, results, failure: { signature: title, message } };
  }
}
