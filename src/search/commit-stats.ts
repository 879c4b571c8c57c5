import type { Iteration } from '../model/result.ts';
import { median } from '../util/stats/quantile.ts';
import type { Observation } from './iteration-classifier.ts';

/** What has happened at one commit. */
export interface CommitRecord {
  commit: string;
  visits: number;
  /** The runs that gave a verdict or a value. */
  runs: number;
  failures: number;
  values: number[];
  /** Whether --patch fitted. */
  patched?: boolean;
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
  /** In the order of their first visits. */
  readonly commits = new Map<string, CommitRecord>();
  runs = 0;
  builds = 0;
  seconds = 0;
  readonly #buildSeconds: number[] = [];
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
    { commit = '', visit, seconds }: Iteration,
    seen: Observation,
    setupSeconds: number,
  ): CommitRecord {
    const record = this.at(commit);
    this.seconds += seconds + (visit?.seconds ?? 0);
    if (visit) {
      this.builds++;
      record.visits++;
      record.patched = visit.patched;
    }
    if (seen.kind !== 'unbuildable' && seen.kind !== 'nothing') {
      this.runs++;
      this.#runSeconds += seconds - setupSeconds;
      if (visit) this.#buildSeconds.push(visit.seconds + setupSeconds);
    }
    if (seen.kind === 'verdict' || seen.kind === 'value') {
      record.runs++;
      record.consecutiveUntestable = 0;
      if (seen.kind === 'value') record.values.push(seen.value);
    } else if (seen.kind === 'untestable' || seen.kind === 'unbuildable') {
      const limit =
        MAX_CONSECUTIVE_UNTESTABLE[seen.kind][record.runs > 0 ? 'withRuns' : 'withoutRuns'];
      if (++record.consecutiveUntestable >= limit) record.skipped ??= seen.reason;
    }
    return record;
  }

  /** What a move to another commit costs, in test runs. */
  get buildCost(): number {
    if (this.#buildSeconds.length === 0 || this.#runSeconds <= 0) return GUESSED_BUILD_COST;
    return median(this.#buildSeconds.slice(-RECENT_BUILDS)) / (this.#runSeconds / this.runs);
  }
}
