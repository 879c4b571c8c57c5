import type { Rewrite } from '../model/file-changes.ts';
import type { CheckoutResult, Iteration } from '../model/result.ts';
import { median } from '../util/stats/quantile.ts';
import type { Observation, SetupTime } from './iteration-classifier.ts';
import { treeKey, treeOf } from './run-log.ts';

/** What has happened at one tree. */
export interface CommitRecord {
  commit: string;
  visits: number;
  /** The runs that gave a verdict or a value. */
  runs: number;
  failures: number;
  values: number[];
  /** Whether any --patch fitted, and which did not where others did. */
  patched?: boolean;
  unfitPatches?: number[];
  reverted?: CheckoutResult['reverted'];
  /** What the steps last made of its changes, if they rewrote the file. */
  rewrite?: Rewrite;
  /** Its test failed because the command could not start. */
  neverRan?: boolean;
  /** Why it is untestable, once that is settled. */
  skipped?: string;
  /** Untestable iterations in a row. */
  consecutiveUntestable: number;
}

/**
 * How many untestable iterations in a row make a commit untestable. A commit that has already given
 * runs is allowed more, as the cause is then more likely to be the machine.
 */
const MAX_CONSECUTIVE_UNTESTABLE = {
  unbuildable: { withoutRuns: 1, withRuns: 2 },
  untestable: { withoutRuns: 3, withRuns: 10 },
};
/** The build cost, in test runs, that is assumed until a build has been timed. */
const GUESSED_BUILD_COST = 10;
/** Builds get cheaper as a hunt closes in, so only the latest count. */
const RECENT_BUILDS = 5;

/** Counts the runs, failures and values at each commit, and the builds and time that they cost. */
export class CommitStats {
  /** By `treeKey`, which for a commit with nothing reverted is its id. */
  readonly commits = new Map<string, CommitRecord>();
  runs = 0;
  builds = 0;
  seconds = 0;
  readonly #buildSeconds: number[] = [];
  readonly #loadSeconds: number[] = [];
  readonly #restoreSeconds: number[] = [];
  #runSeconds = 0;

  at(commit: string): CommitRecord {
    const record = this.commits.get(commit) ?? {
      commit,
      visits: 0,
      runs: 0,
      failures: 0,
      values: [],
      consecutiveUntestable: 0,
    };
    this.commits.set(commit, record);
    return record;
  }

  record(
    iteration: Iteration,
    seen: Observation,
    { building, loading, ahead }: SetupTime,
    isRestored = false,
  ): CommitRecord {
    const { visit, seconds } = iteration;
    const record = this.at(treeKey(treeOf(iteration)));
    this.seconds += seconds + (visit?.seconds ?? 0);
    record.rewrite = iteration.rewrite ?? record.rewrite;
    const checkedOut = visit && !visit.kept;
    if (checkedOut) {
      // A revert that does not apply stops a proof's visit before anything is built.
      const isStopped = visit.problem && (visit.reverted ?? 'applied') !== 'applied';
      if (!isStopped && !isRestored) this.builds++;
      record.visits++;
      record.patched = visit.patched;
      record.unfitPatches = visit.unfitPatches;
      record.reverted = visit.reverted;
    }
    if (seen.kind !== 'unbuildable' && seen.kind !== 'nothing') {
      this.runs++;
      this.#runSeconds += seconds - building - loading;
      const moves = isRestored ? this.#restoreSeconds : this.#buildSeconds;
      if (checkedOut) moves.push((ahead || visit.seconds) + building + loading);
      if (visit) this.#loadSeconds.push(loading);
    }
    if (seen.kind === 'verdict' || seen.kind === 'value') {
      record.runs++;
      record.consecutiveUntestable = 0;
      if (seen.kind === 'value') record.values.push(seen.value);
      else record.failures += Number(seen.failed);
    } else if (seen.kind === 'untestable' || seen.kind === 'unbuildable') {
      const limit =
        MAX_CONSECUTIVE_UNTESTABLE[seen.kind][record.runs > 0 ? 'withRuns' : 'withoutRuns'];
      if (++record.consecutiveUntestable >= limit) record.skipped ??= seen.reason;
    }
    return record;
  }

  #inRuns(seconds: readonly number[]): number | undefined {
    const { secondsPerRun } = this;
    if (seconds.length === 0 || !secondsPerRun) return undefined;
    return median(seconds.slice(-RECENT_BUILDS)) / secondsPerRun;
  }

  get secondsPerRun(): number | undefined {
    return this.#runSeconds > 0 ? this.#runSeconds / this.runs : undefined;
  }

  /** What a move to another commit costs, in test runs. */
  get buildCost(): number {
    return this.#inRuns(this.#buildSeconds) ?? GUESSED_BUILD_COST;
  }

  /** What a move to a kept build costs, in test runs. On a board that is a flash. */
  get loadCost(): number {
    return this.#inRuns(this.#loadSeconds) ?? 0;
  }

  /** What a move to a build in the cache costs, in test runs. */
  get restoreCost(): number {
    return this.#inRuns(this.#restoreSeconds) ?? this.loadCost;
  }

  /** The seconds of the first build, which started from nothing, and of a recent one. */
  get buildSeconds(): { clean: number; incremental: number } {
    const [clean = 0] = this.#buildSeconds;
    return { clean, incremental: median(this.#buildSeconds.slice(-RECENT_BUILDS)) || 0 };
  }
}
