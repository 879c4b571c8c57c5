import { logChoose } from '../../util/stats/special.ts';
import type { WorkerPosition } from './value.ts';

/** A board that got one result from this many commits in a row might have got it from any. */
const SUSPICIOUS_COMMITS = 3;
/** How unlikely a streak must be, at commits that once did otherwise, to doubt it and to reject it. */
const SUSPICIOUS_LUCK = 0.02;
const IMPOSSIBLE_LUCK = 1e-5;
/** Boards may differ, so it takes this many runs to hold one board's past against another. */
const LONG_STREAK = 1000;

/** The runs at one commit: those with each result, and how many belong to the streak. */
interface Count {
  commit: number;
  failed: number;
  passed: number;
  lately: number;
}
type Counts = Map<number, Count>;

/**
 * The latest runs, as far back as they all had one result. That is what a full disk or a flash
 * that no longer takes looks like, and it would lead the search to an innocent commit.
 */
export class Streak {
  length = 0;
  #result: 'failed' | 'passed' = 'passed';
  readonly #pooled: Counts = new Map();
  readonly #byBoard = new Map<string, Counts>();
  readonly #inStreak = new Set<Count>();

  constructor(private readonly untestable: ReadonlySet<number>) {}

  add(commit: number, failed: boolean, board: string): void {
    const result = failed ? 'failed' : 'passed';
    if (result !== this.#result) this.#restart(result);
    this.length++;
    const own = this.#byBoard.get(board) ?? new Map<number, Count>();
    this.#byBoard.set(board, own);
    for (const counts of [own, this.#pooled]) {
      const count = counts.get(commit) ?? { commit, failed: 0, passed: 0, lately: 0 };
      count[result]++;
      count.lately++;
      counts.set(commit, count);
      this.#inStreak.add(count);
    }
  }

  /** Whether no answer may stand until a run ends the streak. */
  get suspicious(): boolean {
    if (this.#controls(this.#pooled).length === 0) return false;
    const boards = [...this.#byBoard.values()];
    const isWide = (own: Counts): boolean =>
      [...own.values()].filter(({ lately }) => lately > 0).length >= SUSPICIOUS_COMMITS;
    return boards.some(isWide) || this.#luck(boards) < SUSPICIOUS_LUCK;
  }

  /** Whether commits have stopped doing what they did. */
  get stuck(): boolean {
    if (this.#luck([...this.#byBoard.values()]) < IMPOSSIBLE_LUCK) return true;
    return this.length >= LONG_STREAK && this.#luck([this.#pooled]) < IMPOSSIBLE_LUCK;
  }

  /** The commit at which a healthy board would end a suspicious streak at the least cost. */
  control({ board, at, buildCost }: WorkerPosition): number {
    const cost = (count: Count): number =>
      (count.commit === at ? 0 : buildCost) +
      (count.failed + count.passed + 1) / this.#others(count);
    const own = this.#controls(this.#byBoard.get(board) ?? this.#pooled);
    const controls = own.length > 0 ? own : this.#controls(this.#pooled);
    return controls.reduce((best, count) => (cost(count) < cost(best) ? count : best)).commit;
  }

  #restart(result: 'failed' | 'passed'): void {
    this.#result = result;
    this.length = 0;
    for (const count of this.#inStreak) count.lately = 0;
    this.#inStreak.clear();
  }

  /** How many runs had the other result. */
  #others({ failed, passed }: Count): number {
    return this.#result === 'failed' ? passed : failed;
  }

  #controls(counts: Counts): Count[] {
    return [...counts.values()].filter(
      (count) => this.#others(count) > 0 && !this.untestable.has(count.commit),
    );
  }

  /** The chance of the streak's runs at commits that once did otherwise, by Laplace's rule. */
  #luck(records: readonly Counts[]): number {
    let log = 0;
    for (const count of records.flatMap((counts) => [...counts.values()])) {
      const [others, runs] = [this.#others(count), count.failed + count.passed];
      if (others === 0) continue;
      log += logChoose(runs - count.lately + 1, others + 1) - logChoose(runs + 1, others + 1);
    }
    return Math.exp(log);
  }
}
