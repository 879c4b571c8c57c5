import { createHash } from 'node:crypto';
import type { HuntEvidence } from '../hunt-evidence.ts';
import { countsOf, type Noise } from '../inference/noise.ts';
import {
  designPairs,
  differenceFactor,
  logPredictive,
  type PairDesign,
  pairedEvidence,
  type SideCounts,
} from '../inference/paired-test.ts';
import type { Counts } from '../inference/rates.ts';
import { isSameTree, type Run, type Tree } from '../run-log.ts';
import { type HuntJob, type JobRequest, type Stage, takesPart } from './stage.ts';

export type ComparisonResult = 'confirmed' | 'both-bad' | 'both-good' | 'untestable';
export type Side = 'with' | 'without';

export interface ComparisonSetup {
  /** The tree that has the suspect, and the one that lacks it. */
  trees: Record<Side, Tree>;
  /**
   * `kept`: each tree is built once, from clean, in a worktree of its own. `shared`: one worktree
   * is built again, or restored, at each switch. `fresh`: the same, and each pair has builds of
   * its own.
   */
  builds: 'kept' | 'shared' | 'fresh';
  sides: SideCounts;
  noise: Noise;
  /** The chance, at most, of confirming two trees that are alike. */
  maxError: number;
  /** Makes the coin tosses of this comparison differ from those of any other. */
  seed: string;
}

/** The comparison gives up when either of its two measures of evidence falls this low. */
const REFUSE_BELOW = 0.015;
/** Or after this many times the pairs that it was expected to take. */
const MOST_PAIRS = 8;
/** Trees that are alike count as bad, unless this Bayes factor says that they are good. */
const CLEARLY_GOOD = 10;

interface Pair {
  number: number;
  runs: Record<Side, Run[]>;
}

/** The coin is a hash, so that a replay of the journal tosses it the same way. */
export function orderOfPair(seed: string): [Side, Side] {
  const [toss = 0] = createHash('sha256').update(seed).digest();
  return toss % 2 ? ['with', 'without'] : ['without', 'with'];
}

/** The experiment of a proof. Each worker runs pairs of its own, so a board's quirks cancel. */
export class ComparisonStage implements Stage<ComparisonResult> {
  /** The runs of the finished pairs. */
  readonly runs: Record<Side, Run[]> = { with: [], without: [] };
  wins = 0;
  losses = 0;
  #pairs = 0;
  #settled: ComparisonResult | undefined;
  readonly #design: PairDesign;
  readonly #open = new Map<string, Pair>();

  constructor(
    private readonly evidence: HuntEvidence,
    readonly setup: ComparisonSetup,
  ) {
    const { stats, outputs, buildCost, restoreCost } = evidence;
    const switchCosts = {
      kept: stats.loadCost,
      shared: outputs.areKept ? restoreCost : buildCost,
      fresh: buildCost,
    };
    this.#design = designPairs(setup.sides, switchCosts[setup.builds]);
  }

  /** The e-value against "the trees are alike". */
  get strength(): number {
    return pairedEvidence(this.wins, this.losses, this.#design.winChance);
  }

  get result(): ComparisonResult | undefined {
    const broken = Object.values(this.setup.trees).some((tree) =>
      this.evidence.whyUntestable(tree),
    );
    return this.#settled ?? (broken ? 'untestable' : undefined);
  }

  #pairOf(worker: string): Pair {
    return this.#open.get(worker) ?? { number: 0, runs: { with: [], without: [] } };
  }

  #nextSide(worker: string): Side {
    const { number, runs } = this.#pairOf(worker);
    const [first, second] = orderOfPair(`${this.setup.seed} ${worker} ${number}`);
    return runs[first].length < this.#design.block ? first : second;
  }

  next(request: JobRequest): HuntJob | undefined {
    const { block, pairs } = this.#design;
    if (!takesPart(this.evidence, request, 2 * block * pairs)) return undefined;
    const side = this.#nextSide(request.name);
    const job = { ...this.setup.trees[side], purpose: 'proof' } as const;
    const { builds } = this.setup;
    const { runs } = this.#pairOf(request.name);
    const keep = (builds === 'kept' && this.evidence.canBuildClean) || undefined;
    return {
      ...job,
      clean: keep,
      keep,
      rebuild: (builds === 'fresh' && runs[side].length === 0) || undefined,
    };
  }

  record(run: Run): void {
    const side = this.#nextSide(run.worker);
    if (this.#settled || run.purpose !== 'proof' || !isSameTree(run, this.setup.trees[side]))
      return;
    const { number, runs } = this.#pairOf(run.worker);
    runs[side].push(run);
    this.#open.set(run.worker, { number, runs });
    if (runs.with.length + runs.without.length < 2 * this.#design.block) return;
    this.#open.set(run.worker, { number: number + 1, runs: { with: [], without: [] } });
    const lead = this.#count(runs.with).failures - this.#count(runs.without).failures;
    if (lead > 0) this.wins++;
    if (lead < 0) this.losses++;
    this.#pairs++;
    this.runs.with.push(...runs.with);
    this.runs.without.push(...runs.without);
    this.#settled = this.#decide();
  }

  #count(runs: readonly Run[]): Counts {
    return countsOf(runs.map((run) => this.evidence.isBad(run)));
  }

  #decide(): ComparisonResult | undefined {
    const { sides, noise, maxError } = this.setup;
    if (this.strength >= 1 / maxError) return 'confirmed';
    // Ties leave the e-value alone, so only the rates can show that nothing is to be gained.
    const divisor = noise.burst + (this.#design.block - 1) * noise.perBuild;
    const [withSuspect, without] = [this.runs.with, this.runs.without].map((side) => {
      const { failures, runs } = this.#count(side);
      return { failures: failures / divisor, runs: runs / divisor };
    }) as [Counts, Counts];
    const hopeless =
      Math.min(this.strength, differenceFactor(withSuspect, without, sides)) < REFUSE_BELOW ||
      this.#pairs >= MOST_PAIRS * this.#design.pairs * Math.sqrt(noise.burst);
    if (!hopeless) return undefined;
    const logFactorOfGood =
      logPredictive(withSuspect, sides.before) - logPredictive(withSuspect, sides.after);
    return logFactorOfGood > Math.log(CLEARLY_GOOD) ? 'both-good' : 'both-bad';
  }
}
