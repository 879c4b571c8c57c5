import type { CommitRange } from '../../model/hunt-settings.ts';
import { favouring, TRUST } from '../hints/weights.ts';
import type { HuntEvidence } from '../hunt-evidence.ts';
import { type Noise, needsNewBuild } from '../inference/noise.ts';
import { Search, type SearchOutcome, type WorkerState } from '../inference/search.ts';
import { type Run, type Tree, treeKey } from '../run-log.ts';
import type { HuntJob, JobRequest, Stage } from './stage.ts';

/** Where a search looks. */
export interface Scope {
  range: CommitRange;
  /** A commit that is reverted wherever that works. */
  revert?: string;
  /** The range holds only descendants of its good end, so a merge stands for its branch. */
  isAncestryPath?: boolean;
  /** The files that the failure names make no commit likelier. */
  ignoresNamedFiles?: boolean;
  /** The search expects the rates that the user has stated. */
  usesStatedRates?: boolean;
}

export interface SearchSetup extends Scope {
  noise: Noise;
  /** Whether a failure unlike the bad end's counts as a pass. */
  ignoresOtherFailures: boolean;
  maxError: number;
}

/** For each this many runs of a visit, one more run may pass between two choices. */
const RUNS_PER_SKIPPED_CHOICE = 8;

/** A person's answer counts for this many runs, so that no commit is asked about twice. */
const RUNS_PER_ANSWER = 30;
/** Without these, a person's pass would leave room for a rare failure. */
const RATES_OF_ANSWERS = { good: 0, bad: 1 };

/** Looks for the commit at which runs turn bad. It uses every run so far that is in its scope. */
export class SearchStage implements Stage<SearchOutcome> {
  #search: Search | undefined;
  #runsRead = 0;
  /** The signatures that are counted as passes. */
  #ignored = '';
  /** The commits that touch a file that the failure names. */
  #favoured: readonly string[] | undefined;

  constructor(
    private readonly evidence: HuntEvidence,
    readonly setup: SearchSetup,
  ) {}

  /** Whether the run counts as bad here. */
  isBad(run: Run): boolean {
    const { evidence, setup } = this;
    return (
      evidence.isBad(run) && !(setup.ignoresOtherFailures && evidence.failureKinds.isOther(run))
    );
  }

  #newSearch(): Search {
    const { range, noise, maxError } = this.setup;
    const { confidence, statedRates, trustsAnswers } = this.evidence;
    const stated = this.setup.usesStatedRates ? statedRates : undefined;
    const ends = { good: range.good.id, bad: range.commits[0]?.id ?? '' };
    const search = new Search({
      ...ends,
      commits: (this.#favoured ? favouring(range, this.#favoured, TRUST.failure) : range).commits,
      runWeight: trustsAnswers ? RUNS_PER_ANSWER : 1,
      confidence,
      maxError,
      noise,
      stated: trustsAnswers ? RATES_OF_ANSWERS : stated,
    });
    for (const id of this.evidence.skips.keys()) if (search.covers(id)) search.markUntestable(id);
    this.#runsRead = 0;
    return search;
  }

  /** The search, with all the runs so far. */
  get search(): Search {
    const { log, stats, failureKinds, outputs } = this.evidence;
    const { revert, ignoresOtherFailures } = this.setup;
    const others = ignoresOtherFailures ? failureKinds.others : [];
    const ignored = others.map(({ signature }) => signature).join();
    const favoured = this.setup.ignoresNamedFiles
      ? undefined
      : this.evidence.namedByFailure?.commits;
    // The prior has changed, or runs that were counted already have changed their meaning.
    if (ignored !== this.#ignored || favoured !== this.#favoured) this.#search = undefined;
    this.#favoured = favoured;
    this.#search ??= this.#newSearch();
    this.#ignored = ignored;
    const search = this.#search;
    for (const run of log.runs.slice(this.#runsRead)) {
      // The recheck of the ends verifies the search's outcome, so it must not influence the search.
      if (run.revert !== revert || run.purpose === 'recheck' || !search.covers(run.commit))
        continue;
      search.observe(run.commit, this.isBad(run), run.worker, run.build);
    }
    if (this.#runsRead < log.runs.length) search.setSameOutputs(outputs.sameOutputs(revert));
    this.#runsRead = log.runs.length;
    for (const { commit } of log.builds) {
      const skipped = stats.commits.get(treeKey({ commit, revert }))?.skipped;
      if (skipped && search.covers(commit)) search.markUntestable(commit);
    }
    return search;
  }

  /** An end that must run before the search can go on. */
  get #requiredEnd(): string | undefined {
    const { evidence, setup } = this;
    const { good, bad } = evidence.ends;
    const canRun = (commit: string): boolean => !evidence.whyUntestable({ commit });
    if (setup.ignoresOtherFailures && evidence.failureKinds.needsBadEnd && canRun(bad)) return bad;
    if (evidence.stats.commits.get(good)?.runs || !canRun(good)) return undefined;
    // A command that cannot start at the good end either is a set-up error, which ends the hunt.
    const cannotStart = [...evidence.stats.commits.values()].some(({ neverRan }) => neverRan);
    return cannotStart || evidence.range.goodIsMergeBase ? good : undefined;
  }

  get result(): SearchOutcome | undefined {
    return this.#requiredEnd ? undefined : this.search.outcome();
  }

  /** Choosing is slow, and one more run like the last hardly changes the choice in a long visit. */
  #staysWithoutAsking(here: Tree, runs: readonly Run[]): boolean {
    const [before, last] = runs.slice(-2);
    if (!before || last?.purpose !== 'search' || this.isBad(last) !== this.isBad(before))
      return false;
    return (
      runs.length % Math.ceil(runs.length / RUNS_PER_SKIPPED_CHOICE) > 0 &&
      !this.evidence.whyUntestable(here)
    );
  }

  #costs({ name, ahead = [] }: JobRequest): Pick<WorkerState, 'buildCost' | 'cheaper'> {
    const { revert, noise } = this.setup;
    const { outputs, restoreCost, aheadCost } = this.evidence;
    const buildCost = ahead === 'any' ? aheadCost : this.evidence.buildCost;
    const cheaper = new Map<string, number>();
    for (const tree of ahead === 'any' ? [] : ahead) {
      if (tree.revert === revert) cheaper.set(tree.commit, aheadCost);
    }
    // Where builds differ, it is a new one that the search needs.
    for (const commit of noise.perBuild > 0 ? [] : outputs.keptFor(name, revert)) {
      cheaper.set(commit, Math.min(restoreCost, cheaper.get(commit) ?? buildCost));
    }
    return { buildCost, cheaper };
  }

  next(request: JobRequest): HuntJob | undefined {
    const { name, at, underWay } = request;
    const { revert, noise } = this.setup;
    const end = this.#requiredEnd;
    if (end && !underWay.some(({ commit }) => commit === end))
      return { commit: end, purpose: 'search' };
    if (end && this.search.outcome()) return undefined;
    const here = at?.revert === revert ? at : undefined;
    const runsHere = (here && this.evidence.log.latestBuild(name, here)?.runs) ?? [];
    const usedUp = needsNewBuild(runsHere.length, noise);
    if (here && !usedUp && this.#staysWithoutAsking(here, runsHere))
      return { ...here, purpose: 'search' };
    const commit = this.search.choose({
      board: name,
      at: usedUp ? undefined : here?.commit,
      underWay: underWay.map((tree) => tree.commit),
      ...this.#costs(request),
    });
    return { commit, revert, purpose: 'search', rebuild: usedUp || undefined };
  }
}
