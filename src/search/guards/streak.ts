import { logChoose } from '../../util/stats/special.ts';

/** A board that got one result from this many commits in a row might have got it from any. */
const SUSPICIOUS_COMMITS = 4;
/** A streak whose probability is below the first is suspicious. Below the second, it is stuck. */
const SUSPICIOUS_PROBABILITY = 0.02;
const STUCK_PROBABILITY = 1e-5;
/** Boards may differ, so only a streak this long is compared with other boards' earlier runs. */
const LONG_STREAK = 1000;
/**
 * A flaky test can keep one result for long, in a burst.
 * It takes this many runs at controls, and this many times the longest such streak so far.
 */
const STUCK_CONTROL_RUNS = 300;
const TIMES_LONGEST = 5;
/** A streak of a flaky test interrupts the hunt from this length on, if it is also that unlikely. */
const FLAKY_URGENT = { runs: 70, timesLongest: 2 };
/**
 * While no commit has given both results, a streak of `urgent` runs interrupts the hunt, and one
 * of `stuck` failures, `controlRuns` of them at controls, ends it.
 */
const DETERMINISTIC = { urgent: 35, stuck: 70, controlRuns: 20 };

/** The runs at one commit: those with each result, and how many belong to the streak. */
interface Count {
  commit: string;
  failed: number;
  passed: number;
  inStreak: number;
}
type Counts = Map<string, Count>;

/**
 * The latest runs, as far back as they all had one result. That is what a full disk or a flash
 * that no longer takes looks like, and it would lead the search to an innocent commit.
 */
export class Streak {
  length = 0;
  #result: 'failed' | 'passed' = 'passed';
  readonly #longest = { failed: 0, passed: 0 };
  readonly #pooled: Counts = new Map();
  readonly #byBoard = new Map<string, Counts>();
  readonly #countsInStreak = new Set<Count>();

  constructor(
    private readonly badEnd: string,
    private readonly canRun: (commit: string) => boolean,
  ) {}

  add(commit: string, failed: boolean, board: string): void {
    const result = failed ? 'failed' : 'passed';
    if (result !== this.#result) this.#restart(result);
    this.length++;
    const own = this.#byBoard.get(board) ?? new Map<string, Count>();
    this.#byBoard.set(board, own);
    for (const counts of [own, this.#pooled]) {
      const count = counts.get(commit) ?? { commit, failed: 0, passed: 0, inStreak: 0 };
      count[result]++;
      count.inStreak++;
      counts.set(commit, count);
      this.#countsInStreak.add(count);
    }
  }

  /** Whether a run must end the streak before an answer without a proof can stand. */
  get suspicious(): boolean {
    if (this.#controls(this.#pooled).length === 0) return false;
    const boards = [...this.#byBoard.values()];
    const spansManyCommits = (own: Counts): boolean =>
      [...own.values()].filter(({ inStreak }) => inStreak > 0).length >= SUSPICIOUS_COMMITS;
    return boards.some(spansManyCommits) || this.#probability(boards) < SUSPICIOUS_PROBABILITY;
  }

  /** Whether the streak is too unlikely for a working machine, given the commits' earlier runs. */
  get stuck(): boolean {
    if (this.length < DETERMINISTIC.stuck) return false;
    const boards = [...this.#byBoard.values()];
    const records = this.length < LONG_STREAK ? boards : [this.#pooled];
    let controlRuns = 0;
    for (const count of records.flatMap((counts) => this.#controls(counts)))
      controlRuns += count.inStreak;
    // A failure that comes in bursts looks steady too, until it pauses. So passes get no short cut.
    if (this.#wasDeterministic && this.#result === 'failed')
      return controlRuns >= DETERMINISTIC.controlRuns;
    return controlRuns >= this.#longestBurst && this.#probability(records) < STUCK_PROBABILITY;
  }

  /** The longest that a healthy machine is taken to keep the streak's result. */
  get #longestBurst(): number {
    return Math.max(STUCK_CONTROL_RUNS, TIMES_LONGEST * this.#longest[this.#result]);
  }

  /** Whether the hunt must see a run end the streak before it does anything else. */
  get urgent(): boolean {
    if (this.length < DETERMINISTIC.urgent) return false;
    if (this.#wasDeterministic || this.length >= this.#longestBurst) return this.suspicious;
    const usual = Math.max(
      FLAKY_URGENT.runs,
      FLAKY_URGENT.timesLongest * this.#longest[this.#result],
    );
    if (this.length < usual || !this.suspicious) return false;
    return this.#probability([...this.#byBoard.values()]) < STUCK_PROBABILITY;
  }

  /** Whether no commit gave both results before the streak. */
  get #wasDeterministic(): boolean {
    return [...this.#pooled.values()].every(
      (count) => this.#opposite(count) === 0 || count[this.#result] === count.inStreak,
    );
  }

  /**
   * Returns the commit at which a healthy board would end the streak at the least cost: the build,
   * if one is needed, plus the expected number of runs until the opposite result.
   */
  controlCommit(board: string, at: string | undefined, buildCost: number): string {
    const cost = (count: Count): number =>
      (count.commit === at ? 0 : buildCost) +
      (count.failed + count.passed + 1) / this.#opposite(count);
    const own = this.#controls(this.#byBoard.get(board) ?? this.#pooled);
    const controls = own.length > 0 ? own : this.#controls(this.#pooled);
    return controls.reduce((best, count) => (cost(count) < cost(best) ? count : best)).commit;
  }

  #restart(result: 'failed' | 'passed'): void {
    this.#longest[this.#result] = Math.max(this.#longest[this.#result], this.length);
    this.#result = result;
    this.length = 0;
    for (const count of this.#countsInStreak) count.inStreak = 0;
    this.#countsInStreak.clear();
  }

  /** Counts the runs whose result is the opposite of the streak's. */
  #opposite({ failed, passed }: Count): number {
    return this.#result === 'failed' ? passed : failed;
  }

  /**
   * A control is a testable commit that has given the opposite result before. A good commit may fail
   * in one burst and then pass for very long, so the bad end is the only control for passes if it is one.
   */
  #controls(counts: Counts): Count[] {
    const controls = [...counts.values()].filter(
      (count) => this.#opposite(count) > 0 && this.canRun(count.commit),
    );
    const badEnd = controls.filter(({ commit }) => commit === this.badEnd);
    return this.#result === 'passed' && badEnd.length > 0 ? badEnd : controls;
  }

  /**
   * The probability of the streak at commits that have given the opposite result, by Laplace's rule
   * of succession. For a commit with n runs, s of them in the streak and k opposite, it is C(n − s
   * + 1, k + 1) / C(n + 1, k + 1). The commits' probabilities are multiplied.
   */
  #probability(records: readonly Counts[]): number {
    let log = 0;
    for (const count of records.flatMap((counts) => [...counts.values()])) {
      const [opposite, runs] = [this.#opposite(count), count.failed + count.passed];
      if (opposite === 0) continue;
      log += logChoose(runs - count.inStreak + 1, opposite + 1) - logChoose(runs + 1, opposite + 1);
    }
    return Math.exp(log);
  }
}
