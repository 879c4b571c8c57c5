import { type Estimate, estimate } from '../estimate.ts';
import { entropyOf } from '../forecast.ts';
import type { CommitGraph } from '../graph.ts';
import { countsOf } from '../noise.ts';
import { Observations } from '../observations.ts';
import { probesOf } from '../probes.ts';
import { Analysis, type Measurement, type MetricGoal } from './analysis.ts';
import { bestOption } from './choice.ts';
import {
  doubtsChange,
  looksReversed,
  type MetricOutcome,
  metricOutcome,
  mustCompareLevels,
  spareBuilds,
} from './outcome.ts';
import { groupBy } from './samples.ts';

export interface MetricSearchOptions extends MetricGoal {
  /** Whether a value is past the threshold. Only the rates of the estimate depend on it. */
  isWorse(value: number): boolean;
}

/** About this part of the doubt that there is a change goes with one build near an end. */
const DOUBT_SETTLED_BY_BUILD = 0.25;
/** While that doubt outlasts a bisection, one build in this many goes where none has been. */
const EXPLORE_EVERY = 2;

/** The search for the commit at which a metric gets worse. See docs/reference/method.md. */
export class MetricSearch {
  readonly #graph: CommitGraph;
  readonly #seen: Observations;
  #builds: readonly Measurement[] = [];
  #cached: { analysis: Analysis; outcome?: { value: MetricOutcome | undefined } } | undefined;

  constructor(
    graph: CommitGraph,
    private readonly options: MetricSearchOptions,
  ) {
    this.#graph = graph;
    this.#seen = new Observations(this.#graph);
  }

  /** Takes all builds so far. None that was given before may be missing. */
  observe(builds: readonly { commit: string; board: string; values: readonly number[] }[]): void {
    this.#builds = builds.map((build) => ({
      ...build,
      commit: this.#graph.numberOf(build.commit),
    }));
    // The regions depend only on which commits have runs.
    for (const { commit } of this.#builds)
      if (!this.#seen.tested.has(commit)) this.#seen.add(commit, { failures: 0, runs: 1 }, '');
    this.#cached = undefined;
  }

  /** Takes the groups of commits whose outputs are the same. */
  setSameOutputs(groups: readonly (readonly string[])[]): void {
    if (this.#seen.setSameOutputs(groups)) this.#cached = undefined;
  }

  markUntestable(id: string): void {
    const commit = this.#graph.numberOf(id);
    if (this.#seen.untestable.has(commit)) return;
    this.#seen.untestable.add(commit);
    this.#cached = undefined;
  }

  get #state() {
    this.#cached ??= { analysis: new Analysis(this.#seen, this.#builds, this.options) };
    return this.#cached;
  }

  get analysis(): Analysis {
    return this.#state.analysis;
  }

  /** Returns the outcome, or undefined while more runs are needed. Both ends must have runs. */
  outcome(): MetricOutcome | undefined {
    this.#state.outcome ??= { value: metricOutcome(this.analysis) };
    return this.#state.outcome.value;
  }

  /** Returns the commit to build next, or undefined if other workers have taken all useful ones. */
  choose(at: string | undefined, underWay: readonly string[]): string | undefined {
    const numbers = (ids: readonly (string | undefined)[]): number[] =>
      ids.flatMap((id) =>
        id !== undefined && this.#graph.has(id) ? this.#graph.numberOf(id) : [],
      );
    const { analysis } = this;
    const { rise } = analysis.posterior;
    const taken = numbers(underWay);
    const lone = analysis.loneCommit;
    if (lone !== undefined && !taken.includes(lone)) return this.#graph.idOf(lone);
    const explores = doubtsChange(analysis) && spareBuilds(analysis) > 0;
    const elsewhere =
      explores && this.#builds.length % EXPLORE_EVERY === 0 && this.#inWidestGap(taken);
    if (elsewhere) return this.#graph.idOf(elsewhere);
    const best = mustCompareLevels(analysis) ? undefined : bestOption(analysis.options, taken);
    // Builds close to the suspects tell little about whether there is a change at all.
    const doubt = doubtsChange(analysis) ? entropyOf([rise, 1 - rise]) * DOUBT_SETTLED_BY_BUILD : 0;
    const goesToEnd = best
      ? best.information < doubt
      : taken.length === 0 || mustCompareLevels(analysis);
    const commit = goesToEnd ? this.#nearAnEnd(numbers([at]), taken) : best?.commit;
    return commit === undefined ? undefined : this.#graph.idOf(commit);
  }

  /** A search that circles a step that noise has made would otherwise miss the real one. */
  #inWidestGap(taken: readonly number[]): number | undefined {
    const widest = this.#seen.regions.reduce((a, b) => (b.weight > a.weight ? b : a));
    return probesOf(widest, this.#seen, 2).find(({ commit }) => !taken.includes(commit))?.commit;
  }

  /** The neighbours of the ends measure them too, and show how much trees differ by chance. */
  #nearAnEnd([at]: readonly number[], taken: readonly number[]): number | undefined {
    const { good, bad } = this.#graph;
    const { tested, untestable } = this.#seen;
    const built = [...this.#builds.map(({ commit }) => commit), ...taken];
    const count = (matches: (commit: number) => boolean): number => built.filter(matches).length;
    // A build of the other end comes in between, so that a passing disturbance cannot last.
    const ends = (at === good ? [bad, good] : [good, bad]).filter((end) => !untestable.has(end));
    const once = ends.find((end) => count((commit) => commit === end) < 2);
    if (once !== undefined && looksReversed(this.analysis)) return once;
    const near = (end: number): number => count((commit) => Math.abs(commit - end) < bad / 8);
    const [end, step] = near(good) <= near(bad) ? [good, 1] : [bad, -1];
    for (let commit = end + step; Math.abs(commit - end) < bad / 4; commit += step) {
      if (!tested.has(commit) && !untestable.has(commit) && !taken.includes(commit)) return commit;
    }
    return ends.includes(end) ? end : (ends[0] ?? good);
  }

  /** What is known so far. */
  estimate(): Estimate {
    const { isWorse, confidence } = this.options;
    const counts = [...groupBy(this.#builds, ({ commit }) => commit)].map(
      ([commit, own]) => [commit, countsOf(own.flatMap((b) => b.values.map(isWorse)))] as const,
    );
    return estimate(this.#seen, this.analysis.posterior, new Map(counts), confidence);
  }
}
