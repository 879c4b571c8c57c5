import type { HuntEvidence } from '../hunt-evidence.ts';
import { BATCH, visitLength } from '../inference/metric/choice.ts';
import {
  type Difference,
  factorOfEffect,
  logFactorOfChange,
  type MetricFit,
  sampleOfValues,
  treesDiffer,
} from '../inference/metric/fit.ts';
import { isSameTree, type Run, type Tree, treeKey, valuesOf } from '../run-log.ts';
import { type ComparisonResult, orderOfPair, type Side } from './comparison-stage.ts';
import { chosenWorker } from './metric-check-stage.ts';
import type { HuntJob, JobRequest, Stage } from './stage.ts';

type Trees = Record<Side, Tree>;

export interface MetricComparisonSetup {
  /** The tree that has the suspect, and the one that lacks it. */
  trees: Trees;
  /** Other trees that differ by just the suspect, but have layouts of their own. */
  otherTrees: readonly Trees[];
  fit: MetricFit;
  /** The chance, at most, of confirming an innocent suspect. */
  maxError: number;
  /** The search is as sure of the suspect as the hunt has to be. */
  trustsSearch: boolean;
  seed: string;
}

/** A proof takes between these numbers of pairs, and the more the cheaper they are. */
const PAIRS = { fewest: 2, ifCheap: 6, most: 10 };
/** The cost, in runs, that is spent on pairs even if fewer would do. */
const CHEAP_PROOF = 100;
const REFUSE_BELOW = 0.02;

interface Pair {
  trees: Trees;
  order: [Side, Side];
  runs: Record<Side, Run[]>;
}

/**
 * The experiment of a proof, for a metric. Two builds always differ somewhat, however many runs
 * they get. So each pair has two new builds, and its difference is weighed against the noise of
 * builds and trees.
 */
export class MetricComparisonStage implements Stage<ComparisonResult> {
  /** The runs, wins and losses of the finished pairs of `setup.trees`. */
  readonly runs: Record<Side, Run[]> = { with: [], without: [] };
  wins = 0;
  losses = 0;
  readonly #differences: Difference[] = [];
  readonly #block: number;
  readonly #fewestPairs: number;
  /** By worker. */
  readonly #open = new Map<string, Pair>();
  #settled: ComparisonResult | undefined;

  constructor(
    private readonly evidence: HuntEvidence,
    readonly setup: MetricComparisonSetup,
  ) {
    this.#block = Math.max(2 * BATCH, visitLength(setup.fit, evidence.buildCost));
    const affordable = Math.floor(CHEAP_PROOF / (2 * (evidence.buildCost + this.#block)));
    this.#fewestPairs = Math.max(PAIRS.fewest, Math.min(PAIRS.ifCheap, affordable));
  }

  /** The Bayes factor against "the suspect has no effect". */
  get strength(): number {
    return factorOfEffect(this.setup.fit, this.#differences);
  }

  /** How many of the other trees have been compared. */
  get otherTreesUsed(): number {
    return Math.max(0, new Set(this.#differences.map(({ trees }) => trees)).size - 1);
  }

  #isTestable(trees: Trees): boolean {
    return Object.values(trees).every((tree) => !this.evidence.whyUntestable(tree));
  }

  get result(): ComparisonResult | undefined {
    return this.#settled ?? (this.#isTestable(this.setup.trees) ? undefined : 'untestable');
  }

  get #unusedTrees(): Trees | undefined {
    const used = this.#differences.map(({ trees }) => trees);
    return this.setup.otherTrees.find(
      (trees) => !used.includes(treeKey(trees.with)) && this.#isTestable(trees),
    );
  }

  #pairOf(worker: string): Pair {
    const open = this.#open.get(worker);
    if (open && this.#isTestable(open.trees)) return open;
    const { fit, trees } = this.setup;
    const movesOn = this.#differences.length >= (treesDiffer(fit) ? 1 : this.#fewestPairs);
    return {
      trees: (movesOn && this.#unusedTrees) || trees,
      order: orderOfPair(`${this.setup.seed} ${this.#differences.length}`),
      runs: { with: [], without: [] },
    };
  }

  #nextSide({ runs, order: [first, second] }: Pair): Side {
    return runs[first].length < this.#block ? first : second;
  }

  next(request: JobRequest): HuntJob | undefined {
    if (request.name !== chosenWorker(this.setup.fit, request)) return undefined;
    const pair = this.#pairOf(request.name);
    const side = this.#nextSide(pair);
    const rebuild = pair.runs[side].length === 0 || undefined;
    return { ...pair.trees[side], purpose: 'proof', rebuild };
  }

  record(run: Run): void {
    const pair = this.#pairOf(run.worker);
    const side = this.#nextSide(pair);
    if (this.#settled || run.purpose !== 'proof' || !isSameTree(run, pair.trees[side])) return;
    pair.runs[side].push(run);
    this.#open.set(run.worker, pair);
    if (pair.runs.with.length + pair.runs.without.length < 2 * this.#block) return;
    this.#open.delete(run.worker);
    this.#finish(pair);
    this.#settled = this.#decide();
  }

  #finish({ trees, runs }: Pair): void {
    const own = sampleOfValues(this.setup.fit, valuesOf(runs.with));
    const other = sampleOfValues(this.setup.fit, valuesOf(runs.without));
    const level = own.level - other.level;
    const variance = own.variance + other.variance;
    this.#differences.push({ trees: treeKey(trees.with), level, variance });
    if (trees !== this.setup.trees) return;
    if (level > 0) this.wins++;
    if (level < 0) this.losses++;
    this.runs.with.push(...runs.with);
    this.runs.without.push(...runs.without);
  }

  /**
   * With no other trees left, the noise of the trees cannot be averaged out. This then only shows
   * that these trees differ. That it is by more than such noise rests on the search.
   */
  get #strengthForTheseTrees(): number {
    const { shift, noise } = this.setup.fit;
    const withoutTrees = noise.map((each) => ({ ...each, perTree: 0 }));
    const asOne = this.#differences.map((each) => ({ ...each, trees: '' }));
    return factorOfEffect({ shift, noise: withoutTrees }, asOne);
  }

  #decide(): ComparisonResult | undefined {
    const { fit, maxError, trustsSearch } = this.setup;
    const pairs = this.#differences.length;
    if (pairs < PAIRS.fewest) return undefined;
    const { strength } = this;
    const isLast = !this.#unusedTrees;
    const best =
      isLast && trustsSearch ? Math.max(strength, this.#strengthForTheseTrees) : strength;
    if (strength >= REFUSE_BELOW && best >= 1 / maxError)
      return pairs >= this.#fewestPairs ? 'confirmed' : undefined;
    const isHopeless =
      strength < REFUSE_BELOW || (isLast && this.#strengthForTheseTrees >= 1 / maxError);
    if (!isHopeless && pairs < PAIRS.most) return undefined;
    const builds = [...new Set(this.runs.without.map(({ build }) => build))].map(
      ({ worker, runs }) => ({ board: worker, values: valuesOf(runs) }),
    );
    return logFactorOfChange(fit, builds) > 0 ? 'both-bad' : 'both-good';
  }
}
