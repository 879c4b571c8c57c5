import type { HuntEvidence } from '../hunt-evidence.ts';
import { countsOf, effectiveCounts, type Noise, needsNewBuild } from '../inference/noise.ts';
import { likelyRate, logPredictive, type SideCounts } from '../inference/paired-test.ts';
import { type Counts, sum } from '../inference/rates.ts';
import { type Build, isSameTree, type Tree } from '../run-log.ts';
import { type HuntJob, type JobRequest, type Stage, takesPart } from './stage.ts';

export type CheckResult = 'bad' | 'good' | 'untestable';

export interface CheckSetup {
  tree: Tree;
  expected: 'bad' | 'good';
  sides: SideCounts;
  noise: Noise;
  /** It must give new runs, from a clean or a new build if this says so. Otherwise all count. */
  anew?: { clean: boolean; rebuild?: boolean };
}

/** The Bayes factors that settle a check. A surprise changes the hunt's course, so needs more. */
const FACTOR = { expected: 4, rebuilt: 30, surprise: 100 };
/** A surprise also takes this many runs, which is enough to tell a stale build from a flake. */
const FEWEST_RUNS_FOR_SURPRISE = 3;
const MOST_RUNS = 400;

/** Asks whether one tree is like the commits before a suspect, or like those after it. */
export class CheckStage implements Stage<CheckResult> {
  /** The runs up to this one are too early to count. */
  readonly #after: number;

  constructor(
    private readonly evidence: HuntEvidence,
    private readonly setup: CheckSetup,
  ) {
    this.#after = setup.anew ? evidence.log.lastNumber : 0;
  }

  #countsOf({ runs }: Build): Counts {
    const counted = runs.filter(({ n }) => n > this.#after);
    return countsOf(counted.map((run) => this.evidence.isBad(run)));
  }

  get result(): CheckResult | undefined {
    const { tree, expected, sides, noise, anew } = this.setup;
    const builds = this.evidence.log.builds.filter((build) => isSameTree(build, tree));
    const counts = builds.map((build) => this.#countsOf(build));
    const effective = counts.map((each) => effectiveCounts(each, noise));
    const total = {
      failures: sum(effective.map(({ failures }) => failures)),
      runs: sum(effective.map(({ runs }) => runs)),
    };
    const runs = sum(counts.map((each) => each.runs));
    const logFactor = logPredictive(total, sides.after) - logPredictive(total, sides.before);
    const leaning = logFactor > 0 ? 'bad' : 'good';
    const settled =
      leaning === expected
        ? Math.abs(logFactor) >= Math.log(anew?.rebuild ? FACTOR.rebuilt : FACTOR.expected)
        : Math.abs(logFactor) >= Math.log(FACTOR.surprise) && runs >= FEWEST_RUNS_FOR_SURPRISE;
    if (settled || runs >= MOST_RUNS * Math.sqrt(noise.burst)) return leaning;
    return this.evidence.whyUntestable(tree) ? 'untestable' : undefined;
  }

  next(request: JobRequest): HuntJob | undefined {
    const { tree, anew, sides, noise } = this.setup;
    const difference = likelyRate(sides.after) - likelyRate(sides.before);
    if (!takesPart(this.evidence, request, 2 / Math.max(0.01, difference))) return undefined;
    const build = this.evidence.log.latestBuild(request.name, tree);
    const runsHere = build && isSameTree(request.at, tree) ? build.runs.length : 0;
    const isOld = anew?.rebuild && (build?.runs[0]?.n ?? Infinity) <= this.#after;
    const rebuild = isOld || needsNewBuild(runsHere, noise) || undefined;
    const clean = (anew?.clean && this.evidence.canBuildClean) || undefined;
    return { ...tree, purpose: 'check', clean, rebuild };
  }
}
