import type { NewFact } from '../facts/hunt-facts.ts';
import type { Discard, Finding, Guard, Moment } from './guard.ts';

/** A flaky test seldom fails 20 times in a row. Three failed builds say as much, and cost more. */
const FAILURE_SCORES = { verdict: 1, untestable: 3, unbuildable: 7 };
const MAX_FAILURE_SCORE = 20;

function discardRunsOf(name: string): Discard {
  return {
    kind: 'discard',
    selects: ({ worker = '' }) => worker === name,
    reason: `worker ${name} never passed`,
    retires: name,
  };
}

/**
 * The failures of a broken board or machine would be blamed on a commit. So a worker that has never
 * passed, while others have, must pass once before a result may depend on it.
 */
export class SickWorkerGuard implements Guard {
  readonly #workersThatPassed = new Set<string>();
  readonly #passesByCommit = new Map<string, number>();
  /** For each worker that has never passed, its failure score at each commit. */
  readonly #failures = new Map<string, Map<string, number>>();

  /** A worker should fail at `failingEnd`, whatever a board that hides the bug does there. */
  constructor(private readonly failingEnd: string | undefined) {}

  learn({ iteration: { commit = '', revert }, worker, seen }: NewFact): void {
    if (revert || seen.kind === 'nothing' || seen.kind === 'discarded') return;
    if (seen.kind === 'value' || (seen.kind === 'verdict' && !seen.failed)) {
      if (commit !== this.failingEnd)
        this.#passesByCommit.set(commit, (this.#passesByCommit.get(commit) ?? 0) + 1);
      this.#workersThatPassed.add(worker);
      this.#failures.delete(worker);
    } else if (!this.#workersThatPassed.has(worker)) {
      const own = this.#failures.get(worker) ?? new Map<string, number>();
      this.#failures.set(
        worker,
        own.set(commit, (own.get(commit) ?? 0) + FAILURE_SCORES[seen.kind]),
      );
    }
  }

  #score(worker: string, counts: (commit: string) => boolean): number {
    const failures = [...(this.#failures.get(worker) ?? [])];
    return failures.reduce((sum, [commit, score]) => sum + (counts(commit) ? score : 0), 0);
  }

  review({ workers, isConcluding }: Moment): Finding | undefined {
    if (this.#passesByCommit.size === 0) return undefined;
    const due = [...this.#failures.keys()].filter(
      (worker) => isConcluding || this.#score(worker, () => true) >= MAX_FAILURE_SCORE,
    );
    const lost = due.find(
      (worker) =>
        (isConcluding && !workers.includes(worker)) ||
        this.#score(worker, (commit) => this.#passesByCommit.has(commit)) >= MAX_FAILURE_SCORE,
    );
    if (lost !== undefined) return discardRunsOf(lost);
    if (!due.some((worker) => workers.includes(worker))) return undefined;
    const [commit] = [...this.#passesByCommit].reduce((a, b) => (b[1] > a[1] ? b : a));
    return {
      kind: 'run',
      jobFor: ({ name }) => (due.includes(name) ? { commit, purpose: 'check' } : undefined),
    };
  }
}
