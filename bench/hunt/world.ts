/** The made-up worlds in which hunts are simulated: what a run of each tree gives, and when. */
import type { CommitRange } from '../../src/model/hunt-settings.ts';
import type { CheckoutResult, Failure } from '../../src/model/result.ts';
import { type Tree, treeId } from '../../src/model/tree.ts';
import type { GraphNode } from '../../src/search/inference/graph.ts';
import { affectedBy, linearHistory, mergedHistory } from './history.ts';
import { type Random, randomBelow, randomNormal } from './random.ts';

export type Rates = readonly [good: number, bad: number];

export interface Slowdown {
  change: number;
  /** Standard deviations: drawn for each run, drawn for each build, and fixed for each tree. */
  run: number;
  build?: number;
  tree?: number;
  /** The chances that a run, or all runs of a build, take up to twice as long. */
  outliers?: { runs?: number; builds?: number };
  /** Each worker's board is this much slower than the one before. */
  boards?: number;
  /** From a random moment within this time, the machine is slower by this much. */
  drift?: { within: number; by: number };
}

export type RevertOutcome = Pick<CheckoutResult, 'reverted' | 'conflicts'>;
export type RunOutcome = { failed: boolean; failure?: Failure } | { value: number };

export interface World {
  readonly commits: readonly GraphNode[];
  /** The commits that a right answer may blame. */
  readonly culprits: readonly string[];
  revert(tree: Tree): RevertOutcome;
  builds(tree: Tree): boolean;
  /** Draws what is particular to a new build of the tree. */
  drawBuild(tree: Tree): number;
  run(tree: Tree, draw: number, worker: number, time: number): RunOutcome;
}

export interface Scenario {
  /** The failure rates without the bug and with it. */
  rates: Rates;
  size?: number;
  merges?: boolean;
  /** A real history, in place of a made-up one. */
  real?: { range: CommitRange; culprit: string };
  /** In runs: a build, and putting a build on the board. */
  buildCost?: number;
  flashCost?: number;
  /** The build has `outputs`, and restoring them costs this many runs. */
  restoreCost?: number;
  confidence?: number;
  proof?: boolean;
  /** The rates that the hunt is told, in percent. */
  stated?: { goodRate?: number; badRate?: number };
  /** No revert applies. Every later commit is in its way, or three are, or those and the fix. */
  conflicts?: 'everywhere' | 'three commits' | 'three commits and the fix';
  /** Makes the world, in place of the one that the other fields describe. */
  world?: (random: Random) => World;
  /** The hunt is not told what a build costs, and measures it. */
  measuresBuilds?: boolean;
  workers?: number;
  /** The two rates of one worker, picked at random, whose board is unlike the others. */
  oddBoard?: Rates;
  /** From a random moment within this time, every run has this result, on all boards or on one. */
  sticks?: { within: number; result: 'passed' | 'failed'; boards: 'all' | 'one' };
  /** How long a failing run takes, where a passing one takes 1. */
  failureTime?: number;
  /** Makes the rule for which commits do not build. Commits are numbered from the oldest. */
  untestable?: (culprit: number, random: Random) => (commit: number) => boolean;
  /**
   * Failures follow a chain of two states over time, with this many in a row on average. With
   * `carriesOver`, a burst that one tree began goes on whatever is tested next.
   */
  bursts?: { length: number; carriesOver?: boolean };
  /** The deviation of a normal shift of the log-odds, drawn for each build or fixed for each tree. */
  shift?: { deviation: number; per: 'build' | 'tree' };
  /** An earlier stretch has the failure too: of any length, or a tenth of the range. */
  earlier?: 'fixed-and-back' | 'breakage';
  /** The runs give values, and never fail. */
  metric?: Slowdown;
}

/** A commit that brings the failure, and the one that ends it, if one does. */
interface Bug {
  from: string;
  affects: ReadonlySet<string>;
}

function stretch(from: number, until: number): Bug {
  const affects = new Set(Array.from({ length: until - from }, (_, step) => String(from + step)));
  return { from: String(from), affects };
}

/** Returns three commits in order: the failure comes, goes, and comes again. */
function pickEarlier(size: number, kind: Scenario['earlier'], random: Random): number[] {
  for (;;) {
    const [a = 0, b = 0, c = 0] = [0, 1, 2]
      .map(() => 1 + randomBelow(size, random))
      .sort((x, y) => x - y);
    const mended = kind === 'breakage' ? a + Math.ceil(size / 10) : b;
    if (a < mended && mended < c) return [a, mended, c];
  }
}

/** Is in the failing state for `rate` of the time, and stays there for `length` runs on average. */
function nextState(failing: boolean, rate: number, length: number, random: Random): boolean {
  return random() < (failing ? 1 - 1 / length : rate / (1 - rate) / length);
}

/** One bug, and perhaps an earlier one, with all the noise that a scenario can have. */
export class NoisyWorld implements World {
  readonly commits: GraphNode[];
  readonly culprits: string[];
  readonly #touching = new Map<string, string[]>();
  readonly #bugs: Bug[];
  readonly #isUntestable: ((commit: number) => boolean) | undefined;
  readonly #oddWorker: number;
  readonly #sticksAt: number;
  readonly #driftsAt: number;
  readonly #treeShifts = new Map<string, number>();
  /** The state of each chain: one for the usual failures and one for the bug's, or one for all. */
  readonly #chains: boolean[];

  constructor(
    readonly scenario: Scenario,
    private readonly random: Random,
  ) {
    const { size = 1024, earlier, sticks, rates, real } = scenario;
    this.commits =
      real?.range.commits ?? (scenario.merges ? mergedHistory(size, random) : linearHistory(size));
    const [from = 0, until = 0, last] = earlier ? pickEarlier(size, earlier, random) : [];
    const culprit = real?.culprit ?? String(last ?? 1 + randomBelow(size, random));
    const bug = { from: culprit, affects: affectedBy(culprit, this.commits) };
    const hasCulprit = [rates, scenario.oddBoard ?? rates].some(([good, bad]) => bad > good);
    this.culprits = hasCulprit ? [culprit] : [];
    this.#bugs = earlier ? [stretch(from, until), bug] : [bug];
    this.#isUntestable = scenario.untestable?.(Number(culprit), random);
    this.#oddWorker = 1 + randomBelow(scenario.workers ?? 1, random);
    this.#sticksAt = sticks ? sticks.within * random() : Infinity;
    const drift = scenario.metric?.drift;
    this.#driftsAt = drift ? drift.within * random() : Infinity;
    this.#chains = [random() < rates[0], random() < rates[1] - rates[0]];
  }

  revert({ commit, revert: [first = '', ...others] = [] }: Tree): RevertOutcome {
    const { conflicts } = this.scenario;
    if (!conflicts || commit === first) return { reverted: 'applied' };
    if (conflicts === 'everywhere' || others.length > 0)
      return { reverted: 'conflict', conflicts: [{ path: 'file' }] };
    const later = (): string =>
      String(Number(first) + 1 + randomBelow(Number(commit) - Number(first), this.random));
    const [bug] = this.#bugs;
    const isFixed =
      conflicts === 'three commits and the fix' && this.#bugs.length > 1 && bug?.from === first;
    const fix = isFixed ? [String(Number(first) + bug.affects.size)] : [];
    const commits = this.#touching.get(first) ?? [later(), later(), later(), ...fix];
    this.#touching.set(first, commits);
    return { reverted: 'conflict', conflicts: [{ path: 'file', commits }] };
  }

  builds({ commit }: Tree): boolean {
    return !this.#isUntestable?.(Number(commit));
  }

  #isAffected({ commit, revert = [] }: Tree): boolean {
    const undone = this.scenario.conflicts ? revert.filter((id) => id === commit) : revert;
    return this.#bugs.some(({ from, affects }) => !undone.includes(from) && affects.has(commit));
  }

  run(tree: Tree, draw: number, worker: number, time: number): RunOutcome {
    const { metric } = this.scenario;
    return metric
      ? { value: this.#measure(metric, tree, draw, worker, time) }
      : { failed: this.#fails(tree, draw, worker, time) };
  }

  /** It is in deviations or, for a metric, a factor. */
  drawBuild(tree: Tree): number {
    const { shift, metric } = this.scenario;
    const fixed = shift?.per === 'tree' || metric ? this.#treeShifts.get(treeId(tree)) : undefined;
    const draw = fixed ?? randomNormal(this.random);
    this.#treeShifts.set(treeId(tree), draw);
    if (!metric) return draw;
    const layout = (metric.tree ?? 0) * draw + (metric.build ?? 0) * randomNormal(this.random);
    return (1 + layout / 100) * this.#outlier(metric.outliers?.builds);
  }

  #outlier(chance = 0): number {
    return this.random() < chance ? 1 + this.random() : 1;
  }

  #measure(metric: Slowdown, tree: Tree, draw: number, worker: number, time: number): number {
    const percentages = [
      this.#isAffected(tree) ? metric.change : 0,
      metric.run * randomNormal(this.random),
      (metric.boards ?? 0) * (worker - 1),
      time >= this.#driftsAt ? (metric.drift?.by ?? 0) : 0,
    ];
    const usual = percentages.reduce((value, each) => value * (1 + each / 100), 1000 * draw);
    return usual * this.#outlier(metric.outliers?.runs);
  }

  #fails(tree: Tree, draw: number, worker: number, time: number): boolean {
    const { sticks, oddBoard, bursts, shift } = this.scenario;
    if (time >= this.#sticksAt && (sticks?.boards === 'all' || worker === 1))
      return sticks?.result === 'failed';
    const [good, bad] = (worker === this.#oddWorker && oddBoard) || this.scenario.rates;
    const affected = this.#isAffected(tree);
    const rate = affected ? bad : good;
    const odds = rate * Math.exp(draw * (shift?.deviation ?? 0));
    if (!bursts) return this.random() < odds / (odds + 1 - rate);
    const chainRates = bursts.carriesOver ? [rate] : [good, (bad - good) / (1 - good)];
    for (const [index, own] of chainRates.entries()) {
      this.#chains[index] = nextState(
        this.#chains[index] ?? false,
        own,
        bursts.length,
        this.random,
      );
    }
    const [usual = false, ofBug = false] = this.#chains;
    return bursts.carriesOver ? usual && rate > 0 : usual || (affected && ofBug);
  }
}
