import type { Rewrite } from '../../model/file-changes.ts';
import type { CheckoutResult, Iteration } from '../../model/result.ts';
import { type Tree, treeId, treeOf } from '../../model/tree.ts';
import { median } from '../../util/stats/quantile.ts';
import type { Observation, SetupTime } from './iteration-classifier.ts';

/** What has happened at one tree. */
export interface TreeRecord {
  tree: Tree;
  visits: number;
  /** The runs that gave a verdict or a value. */
  runs: number;
  failures: number;
  values: number[];
  /** What became of its revert and patches at its latest visit. */
  checkout?: CheckoutResult;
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

/** Nobody minds waiting this much longer for one build. */
const UNNOTICED_SECONDS = 2;
/** A build from clean that is quicker than this is not worth several incremental ones. */
const SHORT_WAIT_SECONDS = 10;
/** A proof of three pairs in one folder builds about this often, which a clean build spares. */
const SWITCHES_IN_PROOF = 4.5;

/** Counts the runs, failures and values at each tree, and the builds and time that they cost. */
export class TreeStats {
  /** By `treeId`. */
  readonly trees = new Map<string, TreeRecord>();
  runs = 0;
  builds = 0;
  seconds = 0;
  readonly #buildSeconds: number[] = [];
  readonly #loadSeconds: number[] = [];
  readonly #restoreSeconds: number[] = [];
  readonly #visitSeconds: Record<'clean' | 'incremental', number[]> = {
    clean: [],
    incremental: [],
  };
  #runSeconds = 0;

  #recordOf(tree: Tree): TreeRecord {
    const record = this.trees.get(treeId(tree)) ?? {
      tree,
      visits: 0,
      runs: 0,
      failures: 0,
      values: [],
      consecutiveUntestable: 0,
    };
    this.trees.set(treeId(tree), record);
    return record;
  }

  record(
    iteration: Iteration,
    seen: Observation,
    { building, loading, ahead }: SetupTime,
    isRestored = false,
  ): TreeRecord {
    const { visit, seconds } = iteration;
    const record = this.#recordOf(treeOf(iteration));
    this.seconds += seconds + (visit?.seconds ?? 0);
    record.rewrite = iteration.rewrite ?? record.rewrite;
    const checkedOut = visit && !visit.kept;
    if (checkedOut) {
      // A revert that does not apply may stop a visit before anything is built.
      const isStopped = visit.problem && (visit.reverted ?? 'applied') !== 'applied';
      if (!isStopped && !isRestored) this.builds++;
      record.visits++;
      record.checkout = visit;
    }
    if (seen.kind !== 'unbuildable' && seen.kind !== 'nothing') {
      this.runs++;
      this.#runSeconds += seconds - building - loading;
      const moves = isRestored ? this.#restoreSeconds : this.#buildSeconds;
      if (checkedOut) moves.push((ahead || visit.seconds) + building + loading);
      if (visit) this.#loadSeconds.push(loading);
      // The whole iteration counts, as a test such as `make check` builds too.
      const visits = this.#visitSeconds[visit?.clean ? 'clean' : 'incremental'];
      if (checkedOut && !isRestored) visits.push((ahead || visit.seconds) + seconds);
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

  /** What a build from clean costs beside an incremental one. It is `free` until both are timed. */
  get cleanBuilds(): 'free' | 'affordable' | 'dear' {
    const clean = median(this.#visitSeconds.clean);
    const incremental = median(this.#visitSeconds.incremental.slice(-RECENT_BUILDS));
    if (!(clean - incremental >= UNNOTICED_SECONDS)) return 'free';
    return clean >= SHORT_WAIT_SECONDS && clean > SWITCHES_IN_PROOF * incremental
      ? 'dear'
      : 'affordable';
  }
}
