import type { Observation } from './iteration-classifier.ts';

/** What each kind of failure adds to the score of a worker that has never passed. */
const FAILURE_SCORES = { verdict: 1, untestable: 3, unbuildable: 7 };
const MAX_FAILURE_SCORE = 20;

/**
 * Detects a broken board or machine, whose failures would otherwise be blamed on a commit. A worker
 * that has never passed, while others have, must pass once before a result may depend on it.
 */
export class WorkerHealth {
  readonly #workersThatPassed = new Set<string>();
  readonly #passesByCommit = new Map<string, number>();
  /** For each worker that has never passed, its failure score at each commit. */
  readonly #failures = new Map<string, Map<string, number>>();

  add(worker: string, commit: string, seen: Observation): void {
    if (seen.kind === 'value' || (seen.kind === 'verdict' && !seen.failed)) {
      this.#passesByCommit.set(commit, (this.#passesByCommit.get(commit) ?? 0) + 1);
      this.#workersThatPassed.add(worker);
      this.#failures.delete(worker);
    } else if (
      seen.kind !== 'nothing' &&
      seen.kind !== 'discarded' &&
      !this.#workersThatPassed.has(worker)
    ) {
      const own = this.#failures.get(worker) ?? new Map<string, number>();
      this.#failures.set(
        worker,
        own.set(commit, (own.get(commit) ?? 0) + FAILURE_SCORES[seen.kind]),
      );
    }
  }

  /** The workers that have only failed, provided that some other worker has passed. */
  get neverPassed(): string[] {
    return this.#workersThatPassed.size > 0 ? [...this.#failures.keys()] : [];
  }

  #score(worker: string, counts: (commit: string) => boolean): number {
    const failures = [...(this.#failures.get(worker) ?? [])];
    return failures.reduce((sum, [commit, score]) => sum + (counts(commit) ? score : 0), 0);
  }

  /**
   * Returns the commit to send a worker that has never passed, or undefined if no check is due. It
   * is the commit with the most passes. Once the hunt has an outcome, one failure makes a check
   * due.
   */
  healthCheckCommit(worker: string, hasOutcome: boolean): string | undefined {
    if (this.#score(worker, () => true) < (hasOutcome ? 1 : MAX_FAILURE_SCORE)) return undefined;
    return [...this.#passesByCommit].sort(([, first], [, second]) => second - first)[0]?.[0];
  }

  /** Whether the worker has reached the maximum score at commits where others pass. */
  isBroken(worker: string): boolean {
    return this.#score(worker, (commit) => this.#passesByCommit.has(commit)) >= MAX_FAILURE_SCORE;
  }
}
