import type { Tree } from '../../model/tree.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import { type Estimate, estimate } from '../inference/estimate.ts';
import { countsOf } from '../inference/noise.ts';
import { Observations } from '../inference/observations.ts';
import type { SearchOutcome } from '../inference/outcome.ts';
import { type Probe, probesOf } from '../inference/probes.ts';
import { type Counts, sum } from '../inference/rates.ts';
import type { Region } from '../inference/region.ts';
import type { Scope } from '../scope.ts';
import type { HuntJob, JobRequest, SearchTask } from './task.ts';

/** As many as a region offers, so that a history with merges is halved as evenly as git does it. */
const PROBES = 32;

/**
 * The search under the prior that no tree ever varies. One run then settles a commit, and the
 * posterior is even over the commits that no pass has cleared and that explain the most failures.
 */
export class SteadySearch implements SearchTask<SearchOutcome> {
  readonly #seen: Observations;
  readonly #counts = new Map<number, Counts>();

  constructor(
    private readonly facts: HuntFacts,
    readonly scope: Scope,
  ) {
    const { graph } = scope;
    this.#seen = new Observations(graph);
    for (const id of facts.skips.keys())
      if (graph.has(id)) this.#seen.untestable.add(graph.numberOf(id));
  }

  /** Reads the facts, and returns the commits that have passed and those that have failed. */
  #read(): { good: number[]; bad: number[] } {
    const { facts, scope } = this;
    for (const { tree, skipped } of facts.stats.trees.values()) {
      if (scope.commitOf(tree) === undefined) continue;
      const commit = scope.graph.numberOf(tree.commit);
      const counts = countsOf(facts.log.at(tree).map((run) => facts.isBad(run, scope.criterion)));
      if (skipped) this.#seen.untestable.add(commit);
      if (counts.runs === 0) continue;
      if (!this.#counts.has(commit)) this.#seen.add(commit, counts, '');
      this.#counts.set(commit, counts);
    }
    const having = (isBad: boolean): number[] =>
      [...this.#counts].flatMap(([commit, { failures }]) => (failures > 0 === isBad ? commit : []));
    return { good: having(false), bad: having(true) };
  }

  /** Where the culprit is: the commits left to test or, failing that, the first that has failed. */
  #locate(): { regions: Region[]; probes: readonly Probe[]; firstBad?: number } {
    const { good, bad } = this.#read();
    const countAfter = (region: Region, commits: number[]): number =>
      sum(commits.map((commit) => region.fractionInHistory(commit)));
    const open = this.#seen.regions
      .filter((region) => countAfter(region, good) === 0)
      .sort((a, b) => countAfter(b, bad) - countAfter(a, bad));
    for (const region of open) {
      const probes = probesOf(region, this.#seen, PROBES).filter(
        ({ commit }) => !this.#seen.untestable.has(commit),
      );
      if (probes.length > 0) return { regions: [region], probes };
      const firstBad = bad.find((commit) => commit === region.candidates.at(-1));
      if (firstBad === undefined) continue;
      return { regions: open.filter((each) => each.fractionInHistory(firstBad)), probes, firstBad };
    }
    return { regions: open, probes: [] };
  }

  result(): SearchOutcome | undefined {
    const { regions, probes, firstBad } = this.#locate();
    const { graph } = this.scope;
    if (probes.length > 0) return undefined;
    if (regions.length === 0 || this.#counts.get(graph.good)?.failures)
      return { kind: 'no-difference', ruledOut: null };
    const commits = regions.flatMap(({ candidates }) => candidates).sort((a, b) => b - a);
    return firstBad !== undefined && commits.length === 1
      ? { kind: 'found', culprit: graph.idOf(firstBad), probability: 1 }
      : {
          kind: 'ambiguous',
          candidates: commits.map((commit) => graph.idOf(commit)),
          probability: 1,
        };
  }

  next({ underWay }: JobRequest): HuntJob | undefined {
    const { facts, scope } = this;
    const {
      regions: [region],
      probes,
    } = this.#locate();
    if (!region) return undefined;
    const taken = underWay.flatMap((tree) =>
      scope.commitOf(tree) ? scope.graph.numberOf(tree.commit) : [],
    );
    const cuts = [0, 1, ...taken.map((commit) => region.fractionInHistory(commit))];
    const value = ({ commit, risk }: Probe): number =>
      (1 - risk) * Math.min(...cuts.map((cut) => Math.abs(cut - region.fractionInHistory(commit))));
    const [best] = probes
      .filter(({ commit }) => !taken.includes(commit))
      .sort((a, b) => value(b) - value(a));
    if (!best) return undefined;
    // The last commit is the suspect or its parent, and a proof between those needs clean builds.
    const isLast = region.candidates.length === 2 && facts.settings.proof;
    const clean = (isLast && facts.stats.cleanBuilds === 'free') || undefined;
    return { ...scope.treeAt(scope.graph.idOf(best.commit)), purpose: 'search', clean };
  }

  bounds(): Tree[] {
    const { graph } = this.scope;
    const { firstBad = graph.bad } = this.#locate();
    const before = this.#read().good.filter(graph.historyOf(firstBad));
    return [Math.max(graph.good, ...before), firstBad].map((commit) =>
      this.scope.treeAt(graph.idOf(commit)),
    );
  }

  estimate(): Estimate {
    const open = this.#locate().regions;
    const total = sum(open.map(({ weight }) => weight));
    const regions = open.map((region) => ({ region, rise: region.weight / total, fall: 0 }));
    return estimate(
      this.#seen,
      { regions, rise: Number(total > 0) },
      this.#counts,
      this.facts.confidence,
    );
  }
}
