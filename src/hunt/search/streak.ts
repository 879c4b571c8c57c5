import { logChoose } from '../../stats/special.ts';
import type { Observations } from './observations.ts';
import type { Worker } from './value.ts';

/** A board that got one result from this many commits in a row might have got it from any. */
const SUSPICIOUS_COMMITS = 3;
/** How unlikely a streak must be, at commits that once did otherwise, to doubt it and to reject it. */
const SUSPICIOUS_LUCK = 0.02;
const IMPOSSIBLE_LUCK = 1e-5;

/**
 * The latest runs, as far back as they all had one result. That is what a full disk or a flash
 * that no longer takes looks like, and it would lead the search to an innocent commit.
 */
export class Streak {
  length = 0;
  #failed = false;
  readonly #runsAt = new Map<number, number>();
  readonly #commitsOf = new Map<string, Set<number>>();

  constructor(private readonly seen: Observations) {}

  add(commit: number, failed: boolean, board: string): void {
    if (failed !== this.#failed) {
      this.#failed = failed;
      this.length = 0;
      this.#runsAt.clear();
      this.#commitsOf.clear();
    }
    this.length++;
    this.#runsAt.set(commit, (this.#runsAt.get(commit) ?? 0) + 1);
    this.#commitsOf.set(board, (this.#commitsOf.get(board) ?? new Set<number>()).add(commit));
  }

  /** Whether no answer may stand until a run ends the streak. */
  get suspicious(): boolean {
    const wide = [...this.#commitsOf.values()].some(({ size }) => size >= SUSPICIOUS_COMMITS);
    return this.#controls.length > 0 && (wide || this.#luck < SUSPICIOUS_LUCK);
  }

  /** Whether commits have stopped doing what they did. */
  get stuck(): boolean {
    return this.#luck < IMPOSSIBLE_LUCK;
  }

  /** The commit at which a healthy board would end the streak at the least cost. */
  control({ at, buildCost }: Worker): number {
    const cost = (commit: number): number =>
      (commit === at ? 0 : buildCost) + (this.seen.at(commit).runs + 1) / this.#others(commit);
    return this.#controls.reduce((best, commit) => (cost(commit) < cost(best) ? commit : best));
  }

  get #controls(): number[] {
    return this.seen.testable.filter((commit) => this.#others(commit) > 0);
  }

  /** How many runs at a commit had the other result. */
  #others(commit: number): number {
    const { runs, failures } = this.seen.at(commit);
    return this.#failed ? runs - failures : failures;
  }

  /** The chance of the streak's runs at those commits, by Laplace's rule of succession. */
  get #luck(): number {
    let log = 0;
    for (const [commit, lately] of this.#runsAt) {
      const [others, { runs }] = [this.#others(commit), this.seen.at(commit)];
      if (others === 0) continue;
      log += logChoose(runs - lately + 1, others + 1) - logChoose(runs + 1, others + 1);
    }
    return Math.exp(log);
  }
}
