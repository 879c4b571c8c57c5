import type { Observation } from './iteration-classifier.ts';

/** How much each kind of bad news from a worker weighs, and how much of it is too much. */
const WEIGHTS = { verdict: 1, untestable: 3, unbuildable: 7 };
const MAX_FAILURE_SCORE = 20;

/**
 * Watches for a broken board or machine, whose failures would be blamed on a commit. A worker
 * that has never passed, where others have, must show that it can before an answer rests on it.
 */
export class WorkerHealth {
  readonly #proven = new Set<string>();
  readonly #passes = new Map<string, number>();
  /** For each worker that has never passed, the weight of its failures at each commit. */
  readonly #failures = new Map<string, Map<string, number>>();

  add(worker: string, commit: string, seen: Observation): void {
    if (seen.kind === 'value' || (seen.kind === 'verdict' && !seen.failed)) {
      this.#passes.set(commit, (this.#passes.get(commit) ?? 0) + 1);
      this.#proven.add(worker);
      this.#failures.delete(worker);
    } else if (seen.kind !== 'nothing' && seen.kind !== 'discarded' && !this.#proven.has(worker)) {
      const own = this.#failures.get(worker) ?? new Map<string, number>();
      this.#failures.set(worker, own.set(commit, (own.get(commit) ?? 0) + WEIGHTS[seen.kind]));
    }
  }

  get suspects(): string[] {
    return this.#proven.size > 0 ? [...this.#failures.keys()] : [];
  }

  #weight(worker: string, counts: (commit: string) => boolean): number {
    const failures = [...(this.#failures.get(worker) ?? [])];
    return failures.reduce((sum, [commit, weight]) => sum + (counts(commit) ? weight : 0), 0);
  }

  /** Where a worker has to prove itself, if it has to now. `closing`: the answer waits on that. */
  healthCheckCommit(worker: string, closing: boolean): string | undefined {
    if (this.#weight(worker, () => true) < (closing ? 1 : MAX_FAILURE_SCORE)) return undefined;
    return [...this.#passes].sort(([, first], [, second]) => second - first)[0]?.[0];
  }

  isBroken(worker: string): boolean {
    return this.#weight(worker, (commit) => this.#passes.has(commit)) >= MAX_FAILURE_SCORE;
  }
}
