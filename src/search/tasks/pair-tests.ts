// How the pairs of an experiment are judged: for a steady bug, a flaky one and a slowdown.
import type { ExperimentPlan } from '../../model/hunt-decisions.ts';
import { treeId } from '../../model/tree.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import { measuredValues, type Run } from '../facts/run-log.ts';
import {
  type Difference,
  factorOfEffect,
  logFactorOfChange,
  type MetricFit,
  sampleOfValues,
  treesDiffer,
} from '../inference/metric/fit.ts';
import { countsOf, type Noise } from '../inference/noise.ts';
import {
  CHANCE_OF_LUCKY_WIN,
  describePairs,
  differenceFactor,
  logPredictive,
  pairedEvidence,
} from '../inference/paired-test.ts';
import type { Counts } from '../inference/rates.ts';
import { measuresAlone } from './check.ts';
import type { Pair, PairTest, Side, TreePair } from './experiment.ts';
import { takesPart } from './task.ts';

export const runsOfSide = (pairs: readonly Pair[], side: Side): Run[] =>
  pairs.flatMap(({ runs }) => runs[side]);

const isFull = (finished: readonly Pair[], latest: Pair): boolean => finished.at(-1) === latest;

/** Any failure counts, as the tree without the suspect must pass and not merely fail otherwise. */
function countFailures(facts: HuntFacts, runs: readonly Run[]): Counts {
  return countsOf(runs.map((run) => facts.isBad(run, 'any')));
}

const leadInFailures = (facts: HuntFacts, { runs }: Pair): number =>
  countFailures(facts, runs.with).failures - countFailures(facts, runs.without).failures;

/** Every pair must be a win. The first run that is not as a steady bug would have it ends the test. */
export function steadyTest(facts: HuntFacts, { maxError }: ExperimentPlan): PairTest {
  const error = (finished: readonly Pair[]): number => CHANCE_OF_LUCKY_WIN ** finished.length;
  return {
    decide(finished, { runs }) {
      if (runs.with.some((run) => !facts.isBad(run, 'any'))) return 'both-good';
      if (runs.without.some((run) => facts.isBad(run, 'any'))) return 'both-bad';
      return error(finished) <= maxError ? 'confirmed' : undefined;
    },
    error,
    lead: (pair) => leadInFailures(facts, pair),
    takesPart: (request) => takesPart(facts, request, 1),
  };
}

/** A guilty suspect's evidence falls this low about once in 70 experiments, which costs only time. */
const REFUSE_BELOW = 0.015;
/** An effect far smaller than the search saw could otherwise keep the test going for ever. */
const TIMES_EXPECTED_PAIRS = 8;

export function flakyTest(facts: HuntFacts, plan: ExperimentPlan, noise: Noise): PairTest {
  const { sides, block, maxError } = plan;
  const { burst } = noise;
  const design = describePairs(sides, block);
  const leads = new WeakMap<Pair, number>();
  const lead = (pair: Pair): number => {
    if (!leads.has(pair)) leads.set(pair, leadInFailures(facts, pair));
    return leads.get(pair) ?? 0;
  };
  const strength = (finished: readonly Pair[]): number => {
    const count = (sign: number): number => finished.filter((pair) => sign * lead(pair) > 0).length;
    return pairedEvidence(count(1), count(-1), design.winChance);
  };
  return {
    decide(finished, latest) {
      if (!isFull(finished, latest)) return undefined;
      const evidence = strength(finished);
      if (evidence >= 1 / maxError) return 'confirmed';
      // Ties leave the evidence alone, so only the rates can show that nothing is to be gained.
      const divisor = burst + (block - 1) * noise.perBuild;
      const [own, other] = (['with', 'without'] as const).map((side) => {
        const { failures, runs } = countFailures(facts, runsOfSide(finished, side));
        return { failures: failures / divisor, runs: runs / divisor };
      }) as [Counts, Counts];
      const isHopeless =
        Math.min(evidence, differenceFactor(own, other, sides)) < REFUSE_BELOW ||
        finished.length >= TIMES_EXPECTED_PAIRS * design.pairs * Math.sqrt(burst);
      if (!isHopeless) return undefined;
      const isGood = logPredictive(own, sides.before) > logPredictive(own, sides.after);
      return isGood ? 'both-good' : 'both-bad';
    },
    error: (finished) => 1 / strength(finished),
    lead,
    takesPart: (request) => takesPart(facts, request, 2 * block * design.pairs),
  };
}

/** One pair can be a disturbance. Cheap ones are worth repeating, and ten that fail to tell will not. */
const METRIC_PAIRS = { fewest: 2, ifCheap: 6, most: 10 };
/** The cost, in runs, that is spent on pairs even if fewer would do. */
const CHEAP_PROOF = 100;

export interface MetricTestSetup {
  fit: MetricFit;
  /** Other trees that differ by just the suspect, but have layouts of their own. */
  otherTrees: readonly TreePair[];
  /** The search is as sure of the suspect as the hunt has to be. */
  trustsSearch: boolean;
}

/** Two builds always differ somewhat, so a pair's difference is weighed against that noise. */
export function metricTest(
  facts: HuntFacts,
  plan: ExperimentPlan,
  setup: MetricTestSetup,
): PairTest {
  const { fit, otherTrees, trustsSearch } = setup;
  const affordable = Math.floor(CHEAP_PROOF / (2 * (facts.buildCost + plan.block)));
  const fewest = Math.max(METRIC_PAIRS.fewest, Math.min(METRIC_PAIRS.ifCheap, affordable));
  const differenceOf = ({ trees, runs }: Pair): Difference => {
    const own = sampleOfValues(fit, measuredValues(runs.with));
    const other = sampleOfValues(fit, measuredValues(runs.without));
    return {
      trees: treeId(trees.with),
      level: own.level - other.level,
      variance: own.variance + other.variance,
    };
  };
  const unusedTrees = (finished: readonly Pair[]): TreePair | undefined =>
    otherTrees.find(
      (trees) =>
        finished.every((pair) => pair.trees !== trees) &&
        Object.values(trees).every((tree) => !facts.whyUntestable(tree)),
    );
  return {
    decide(finished, latest) {
      if (!isFull(finished, latest) || finished.length < METRIC_PAIRS.fewest) return undefined;
      const differences = finished.map(differenceOf);
      const strength = factorOfEffect(fit, differences);
      // With no other trees left, their noise cannot be averaged out. The pairs then show only that
      // these trees differ. That it is by more than such noise rests on the search.
      const asOne = differences.map((each) => ({ ...each, trees: '' }));
      const noise = fit.noise.map((each) => ({ ...each, perTree: 0 }));
      const treesDo =
        !unusedTrees(finished) && factorOfEffect({ ...fit, noise }, asOne) >= 1 / plan.maxError;
      if (strength >= REFUSE_BELOW && (strength >= 1 / plan.maxError || (treesDo && trustsSearch)))
        return finished.length >= fewest ? 'confirmed' : undefined;
      if (strength >= REFUSE_BELOW && !treesDo && finished.length < METRIC_PAIRS.most)
        return undefined;
      const builds = finished
        .filter(({ trees }) => trees === plan.trees)
        .map(({ runs }) => ({
          board: runs.without[0]?.worker ?? '',
          values: measuredValues(runs.without),
        }));
      return logFactorOfChange(fit, builds) > 0 ? 'both-bad' : 'both-good';
    },
    error: (finished) => 1 / factorOfEffect(fit, finished.map(differenceOf)),
    lead: (pair) => differenceOf(pair).level,
    takesPart: (request) => measuresAlone(fit, request),
    otherTrees,
    nextTrees: (finished) =>
      finished.length >= (treesDiffer(fit) ? 1 : fewest) ? unusedTrees(finished) : undefined,
  };
}
