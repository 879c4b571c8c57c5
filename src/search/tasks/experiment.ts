import { createHash } from 'node:crypto';
import type { ExperimentPlan } from '../../model/hunt-decisions.ts';
import { isSameTree, treeId } from '../../model/tree.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import type { Run } from '../facts/run-log.ts';
import type { HuntJob, JobRequest, Task } from './task.ts';

export type ExperimentResult = 'confirmed' | 'both-bad' | 'both-good' | 'untestable';
export type Side = 'with' | 'without';
export type TreePair = ExperimentPlan['trees'];

export interface Pair {
  trees: TreePair;
  runs: Record<Side, Run[]>;
}

/** The rule by which an experiment's pairs are judged. */
export interface PairTest {
  /** Is called after each run, with the pair that it belongs to. Returns undefined to go on. */
  decide(finished: readonly Pair[], latest: Pair): ExperimentResult | undefined;
  /** The chance, at most, that an innocent suspect would have got as far. */
  error(finished: readonly Pair[]): number;
  /** Above zero if the tree with the suspect did worse, and below zero if the other did. */
  lead(pair: Pair): number;
  takesPart(request: JobRequest): boolean;
  /** The trees that later pairs may compare instead, and the choice for the next pair. */
  otherTrees?: readonly TreePair[];
  nextTrees?(finished: readonly Pair[]): TreePair | undefined;
}

export function orderOfPair(coin: string, worker: string, pair: number): [Side, Side] {
  const [toss = 0] = createHash('sha256').update(`${coin} ${worker} ${pair}`).digest();
  return toss % 2 ? ['with', 'without'] : ['without', 'with'];
}

/** Runs two trees in pairs. Each worker runs pairs of its own, so a board's quirks cancel. */
export class Experiment implements Task<ExperimentResult> {
  readonly pairs: Pair[] = [];
  readonly #workers = new Map<string, { finished: number; open?: Pair | undefined }>();
  #runsRead = 0;
  #result: ExperimentResult | undefined;

  constructor(
    private readonly facts: HuntFacts,
    readonly plan: ExperimentPlan,
    readonly test: PairTest,
  ) {}

  #isTestable(trees: TreePair): boolean {
    return Object.values(trees).every((tree) => !this.facts.whyUntestable(tree));
  }

  #nextSide(worker: string, { runs }: Pair): Side {
    const [first, second] = orderOfPair(
      this.plan.coin,
      worker,
      this.#workers.get(worker)?.finished ?? 0,
    );
    return runs[first].length < this.plan.block ? first : second;
  }

  #add(run: Run): void {
    const { plan, test } = this;
    const has = (trees: TreePair): boolean =>
      Object.values(trees).some((tree) => isSameTree(run, tree));
    const trees = [plan.trees, ...(test.otherTrees ?? [])].find(has);
    const { finished, open } = this.#workers.get(run.worker) ?? { finished: 0 };
    if (!trees) return;
    const pair = open?.trees === trees ? open : { trees, runs: { with: [], without: [] } };
    const side = this.#nextSide(run.worker, pair);
    if (!isSameTree(run, trees[side])) return;
    pair.runs[side].push(run);
    const isFull = pair.runs.with.length + pair.runs.without.length === 2 * plan.block;
    this.#workers.set(run.worker, isFull ? { finished: finished + 1 } : { finished, open: pair });
    if (isFull) this.pairs.push(pair);
    this.#result = test.decide(this.pairs, pair);
  }

  result(): ExperimentResult | undefined {
    // A run that the search no longer trusts still counts here, or a refusal could be forgotten.
    const { all } = this.facts.log;
    for (const run of all.slice(this.#runsRead)) {
      if (!this.#result && run.experiment === this.plan.number) this.#add(run);
    }
    this.#runsRead = all.length;
    return this.#result ?? (this.#isTestable(this.plan.trees) ? undefined : 'untestable');
  }

  /**
   * An incremental build can pass because it is stale, but not right after one that failed. So the
   * first revert of a steady hunt may be built on top of the search's last build, if that failed.
   */
  #sparesCleanBuild(worker: string): boolean {
    const { facts, plan } = this;
    if (plan.test !== 'steady' || plan.number > 1 || facts.settings.buildAhead) return false;
    const last = facts.log.builds.findLast((build) => build.worker === worker && !build.revert);
    const isSearched = last?.runs[0]?.purpose === 'search';
    return (
      isSearched && !!plan.trees.without.revert && last.runs.every((run) => facts.isBad(run, 'own'))
    );
  }

  next(request: JobRequest): HuntJob | undefined {
    const { plan, test } = this;
    if (!test.takesPart(request)) return undefined;
    const { open } = this.#workers.get(request.name) ?? {};
    const pair =
      open && this.#isTestable(open.trees)
        ? open
        : { trees: test.nextTrees?.(this.pairs) ?? plan.trees, runs: { with: [], without: [] } };
    const side = this.#nextSide(request.name, pair);
    const isRevert = side === 'without' && pair.trees.with.commit === pair.trees.without.commit;
    const job: HuntJob = {
      ...pair.trees[side],
      purpose: 'proof',
      experiment: plan.number,
      mustRevert: isRevert ? 'some' : undefined,
    };
    if (plan.builds === 'fresh')
      return { ...job, rebuild: pair.runs[side].length === 0 || undefined };
    if (plan.builds === 'shared') return job;
    const clean = !(isRevert && this.#sparesCleanBuild(request.name)) || undefined;
    return {
      ...job,
      clean,
      reuse: true,
      keep: treeId(pair.trees[side === 'with' ? 'without' : 'with']),
    };
  }
}
