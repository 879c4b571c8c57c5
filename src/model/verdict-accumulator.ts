import { sequentialVerdict } from '../util/stats/sequential.ts';
import {
  emptyVerdictCounts,
  exceedsAllowance,
  type IterationVerdict,
  iterationVerdict,
  mergeVerdictCounts,
  type VerdictCounts,
} from './merge-verdicts.ts';
import type { LoopSettings } from './plan.ts';
import { type StepResult, yields } from './result.ts';
import type { FinalVerdict } from './verdict.ts';

/** Merges a run's iterations as they come, in any order, at a constant cost for each. */
export class VerdictAccumulator {
  readonly counts: VerdictCounts = emptyVerdictCounts();
  /** Iterations seen, counted or not. */
  completed = 0;
  #yielded = false;

  // The sequential test reads iterations in order of number. Otherwise those that end sooner, which
  // may be the failures, would bias it.
  readonly #waiting = new Map<number, IterationVerdict | undefined>();
  readonly #inOrder: VerdictCounts = emptyVerdictCounts();
  #nextInOrder = 1;
  #decision: IterationVerdict | undefined;

  constructor(private readonly settings: LoopSettings) {}

  add(n: number, results: readonly StepResult[]): void {
    const verdict = iterationVerdict(results);
    this.completed++;
    if (verdict) this.counts[verdict]++;
    this.#yielded ||= results.some(yields);
    if (this.settings.sequential && !this.#decision) {
      this.#waiting.set(n, verdict);
      this.#advanceSequentialTest(this.settings.sequential);
    }
  }

  #advanceSequentialTest(percentages: NonNullable<LoopSettings['sequential']>): void {
    const test = {
      badRate: percentages.badRate / 100,
      goodRate: percentages.goodRate / 100,
      confidence: percentages.confidence / 100,
    };
    while (!this.#decision && this.#waiting.has(this.#nextInOrder)) {
      const verdict = this.#waiting.get(this.#nextInOrder);
      this.#waiting.delete(this.#nextInOrder++);
      if (!verdict) continue;
      this.#inOrder[verdict]++;
      const conclusive = verdict === 'abort' || verdict === 'untestable';
      this.#decision = conclusive ? verdict : sequentialVerdict(this.#inOrder, test);
    }
  }

  /** Whether the iterations still to come can no longer turn good into bad, or the reverse. */
  get settled(): boolean {
    const { sequential, iterations, allowedBad } = this.settings;
    if (sequential) return this.#decision !== undefined;
    const { good, bad, untestable, abort } = this.counts;
    const remaining = (iterations ?? Infinity) - this.completed;
    if (untestable > 0 || abort > 0 || remaining <= 0) return true;
    if (good + bad === 0) return false;
    if (remaining === Infinity) return allowedBad >= 100 || (allowedBad === 0 && bad > 0);
    const total = good + bad + remaining;
    return (
      exceedsAllowance(bad, total, allowedBad) ===
      exceedsAllowance(bad + remaining, total, allowedBad)
    );
  }

  /** Whether the run has all the iterations that it asked for, or all that it needs. */
  get finished(): boolean {
    const { iterations, stopEarly, sequential } = this.settings;
    if (this.completed >= (iterations ?? Infinity)) return true;
    return (stopEarly || sequential !== undefined) && this.settled;
  }

  /** Returns the run's verdict. It is `yield` only with `countYields`, while iterations remain. */
  verdict({ countYields }: { countYields: boolean }): FinalVerdict {
    const undecided = this.counts.abort > 0 ? 'abort' : 'untestable';
    const merged = this.settings.sequential
      ? (this.#decision ?? undecided)
      : mergeVerdictCounts(this.counts, this.settings.allowedBad);
    return merged !== 'abort' && countYields && this.#yielded && !this.finished ? 'yield' : merged;
  }
}
