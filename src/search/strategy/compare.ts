// Plans and runs the experiment that a suspect must pass. It does not rest on the search's model.
import type { ExperimentPlan } from '../../model/hunt-decisions.ts';
import type { Proof } from '../../model/hunt-result.ts';
import { isSameTree } from '../../model/tree.ts';
import { median } from '../../util/stats/quantile.ts';
import { measuredValues } from '../facts/run-log.ts';
import { measureNoiseOf } from '../guards/noise.ts';
import { BATCH, visitLength } from '../inference/metric/choice.ts';
import { correlationAt, riskOfUnlikeBuilds } from '../inference/noise.ts';
import { CHANCE_OF_LUCKY_WIN, cheapestBlock, likelyRate } from '../inference/paired-test.ts';
import { descendantsOf } from '../subranges.ts';
import { flakyCheck, type Yardstick } from '../tasks/check.ts';
import {
  Experiment,
  type ExperimentResult,
  type PairTest,
  type Side,
  type TreePair,
} from '../tasks/experiment.ts';
import { flakyTest, metricTest, runsOfSide, steadyTest } from '../tasks/pair-tests.ts';
import { resultOf, type Strategy } from '../tasks/task.ts';
import type { HuntContext, Suspect } from './question.ts';

/** Each experiment may use this part of the error that is left, so all together stay within it. */
const SHARE_OF_ERROR = 0.6;
/** Two pairs would pass an innocent suspect in 2% of some flaky hunts, and three in 0.5%. */
const FEWEST_STEADY_PAIRS = 3;
/** A slowdown's evidence assumes normal noise, so it is believed only up to this multiple of its goal. */
const MOST_EXCESS = 5;

type Compared = Yardstick & Pick<Suspect, 'place' | 'probability'>;

export interface ComparedTrees {
  result: ExperimentResult;
  /** 1 − the chance that this or an earlier experiment would get so far with an innocent suspect. */
  confidence: number;
  proof: Omit<Proof, 'method'>;
}

/** The experiments that may still give an answer, each with the error that those before it have used. */
function openPlans({ state, facts }: HuntContext): {
  plans: Map<ExperimentPlan, number>;
  used: number;
} {
  const begun = new Set(facts.log.all.map(({ experiment }) => experiment));
  const plans = new Map<ExperimentPlan, number>();
  let used = 0;
  for (const plan of state.decided('experiment')) {
    const { without } = plan.trees;
    const couldPass = facts.log.at(without).length > 0 || !facts.whyUntestable(without);
    // A resumed hunt may ask for more confidence than an earlier experiment can give.
    if (used + plan.maxError >= 1 - facts.confidence) continue;
    if (begun.has(plan.number) || !couldPass) plans.set(plan, used);
    if (begun.has(plan.number) && couldPass) used += plan.maxError;
  }
  return { plans, used };
}

function chooseBuilds({ state, facts }: HuntContext, mayKeep: boolean): ExperimentPlan['builds'] {
  if (facts.metric || state.noise.perBuild > 0) return 'fresh';
  const { log, stats } = facts;
  if (!mayKeep || !facts.canBuildClean || log.distrust.reused) return 'shared';
  const last = log.runs.at(-1);
  const sparesCleanBuild = state.isSteady && last?.purpose === 'search' && facts.isBad(last, 'own');
  return stats.cleanBuilds !== 'dear' || sparesCleanBuild || log.distrust.incremental
    ? 'kept'
    : 'shared';
}

function chooseBlock(
  { facts }: HuntContext,
  { sides, fit }: Yardstick,
  builds: ExperimentPlan['builds'],
): number {
  if (fit) return Math.max(2 * BATCH, visitLength(fit, facts.buildCost));
  const restores = builds === 'shared' && facts.outputs.areKept;
  const move = restores ? facts.restoreCost : facts.buildCost;
  return cheapestBlock(sides, builds === 'kept' ? facts.stats.loadCost : move);
}

/** Goes on with a stored experiment if there is one, and else stores a new one. */
function planFor(
  context: HuntContext,
  suspect: Compared,
  trees: TreePair,
  mayKeep: boolean,
): [ExperimentPlan, used: number] {
  const { state, facts } = context;
  const test = suspect.fit ? 'metric' : state.isSteady ? 'steady' : 'flaky';
  const builds = chooseBuilds(context, mayKeep);
  const mayReuse = mayKeep && !facts.log.distrust.reused && facts.canBuildClean;
  const refusals = state.refused.filter((id) => id === suspect.place).length;
  const { plans, used } = openPlans(context);
  const stored = [...plans].findLast(
    ([plan]) =>
      isSameTree(plan.trees.with, trees.with) &&
      isSameTree(plan.trees.without, trees.without) &&
      plan.test === test &&
      plan.refusals === refusals &&
      (plan.builds === builds || (builds !== 'fresh' && (plan.builds !== 'kept' || mayReuse))),
  );
  if (stored) return stored;
  const allowed = SHARE_OF_ERROR * (1 - facts.confidence - used);
  const pairs = Math.max(
    FEWEST_STEADY_PAIRS,
    Math.ceil(Math.log(allowed) / Math.log(CHANCE_OF_LUCKY_WIN)),
  );
  const plan: ExperimentPlan = {
    kind: 'experiment',
    number: state.decided('experiment').length + 1,
    trees,
    test,
    builds,
    refusals,
    block: test === 'steady' ? 1 : chooseBlock(context, suspect, builds),
    sides: suspect.sides,
    maxError: test === 'steady' ? CHANCE_OF_LUCKY_WIN ** pairs : allowed,
    coin: context.newCoin(),
  };
  context.decide(plan);
  return [plan, used];
}

/** A slowdown's revert is also tried on this many commits, from this last part of the way to the bad end. */
const OTHER_COMMITS = { most: 8, lastPart: 1 / 4 };

/** They are spread out, as neighbours often share their layout. */
function otherReverts({ facts }: HuntContext, trees: TreePair): TreePair[] {
  const { revert } = trees.without;
  if (trees.with.revert || !revert?.[0]) return [];
  const later = descendantsOf(facts.range, revert[0]).slice(1);
  const step = Math.max(
    1,
    Math.floor((later.length * OTHER_COMMITS.lastPart) / OTHER_COMMITS.most),
  );
  return later
    .filter(({ skip }, index) => !skip && (index + 1) % step === 0)
    .slice(0, OTHER_COMMITS.most)
    .map(({ id: commit }) => ({ with: { commit }, without: { commit, revert } }));
}

function testFor(
  context: HuntContext,
  { fit, probability }: Compared,
  plan: ExperimentPlan,
): PairTest {
  const { facts, state } = context;
  if (!fit)
    return plan.test === 'steady' ? steadyTest(facts, plan) : flakyTest(facts, plan, state.noise);
  const otherTrees = otherReverts(context, plan.trees);
  return metricTest(facts, plan, {
    fit,
    otherTrees,
    trustsSearch: probability >= facts.confidence,
  });
}

function proofOf(
  { facts }: HuntContext,
  { plan, pairs, test }: Experiment,
): ComparedTrees['proof'] {
  const own = pairs.filter(({ trees }) => trees === plan.trees);
  const side = (name: Side): Proof['with'] => {
    const runs = runsOfSide(own, name);
    const values = measuredValues(runs);
    const [revert = null, ...also] = plan.trees[name].revert ?? [];
    return {
      commit: plan.trees[name].commit,
      revert,
      alsoReverted: also.length > 0 ? also : undefined,
      runs: runs.length,
      failures: runs.filter((run) => run.failed ?? facts.isBad(run, 'any')).length,
      median: values.length > 0 ? median(values) : null,
    };
  };
  return {
    with: side('with'),
    without: side('without'),
    wins: own.filter((pair) => test.lead(pair) > 0).length,
    losses: own.filter((pair) => test.lead(pair) < 0).length,
    otherReverts: pairs.length - own.length || undefined,
    assumesIndependentRuns: plan.test === 'steady' || undefined,
  };
}

function confidenceOf(
  { facts }: HuntContext,
  suspect: Compared,
  experiment: Experiment,
  used: number,
): number {
  const error = used + experiment.test.error(experiment.pairs);
  if (!suspect.fit) return 1 - error;
  const shown = 1 - Math.max((1 - facts.confidence) / MOST_EXCESS, error);
  // The search picked the suspect for its difference from its parent, layout and all.
  const { with: own, without } = experiment.plan.trees;
  const restsOnSearch = own.commit !== without.commit || shown < facts.confidence;
  return restsOnSearch ? Math.min(suspect.probability, Math.max(shown, facts.confidence)) : shown;
}

/** A proof's trees are built again while `riskOfUnlikeBuilds` is above this. */
const MAX_RISK = 0.008;
/** Each round of new builds that agrees multiplies that risk by about this. */
const RISK_LEFT = 0.2;

/** Two builds that merely happen to differ would pass an experiment too. While that is a risk, this makes new ones. */
function* repeatWithNewBuilds(
  { state, facts }: HuntContext,
  { sides }: Yardstick,
  { plan, pairs }: Experiment,
): Strategy<void> {
  const buildsIn = (side: Side) => new Set(runsOfSide(pairs, side).map(({ build }) => build));
  const workers = new Set(runsOfSide(pairs, 'without').map(({ worker }) => worker));
  if (buildsIn('without').size > workers.size) return;
  // The bad end is bad by the user's word and by the search's, so after a revert only one can be off.
  const doubtful: Side[] =
    facts.endOf(plan.trees.with) && plan.trees.without.revert ? ['without'] : ['without', 'with'];
  for (let round = 1; ; round++) {
    const risk = riskOfUnlikeBuilds(measureNoiseOf(state), sides.before, sides.after);
    if (state.noise.perBuild > 0 || risk * RISK_LEFT ** (round - 1) <= MAX_RISK) return;
    for (const side of doubtful) {
      const [tree, expected] = [plan.trees[side], side === 'with' ? 'bad' : 'good'] as const;
      const build =
        facts.log.buildsOf(tree).findLastIndex((each) => buildsIn(side).has(each)) + round;
      const result = yield* resultOf(
        flakyCheck(facts, { tree, expected, sides, noise: state.noise, build }),
      );
      if (result === 'untestable') return;
      if (result !== expected)
        state.raiseNoise({ burst: 1, perBuild: correlationAt(likelyRate(sides.after)) });
    }
  }
}

export function* compareTrees(
  context: HuntContext,
  suspect: Compared,
  trees: TreePair,
): Strategy<ComparedTrees> {
  const { state, facts } = context;
  for (let mayKeep = true; ; mayKeep = false) {
    const [plan, used] = planFor(context, suspect, trees, mayKeep);
    const experiment = new Experiment(facts, plan, testFor(context, suspect, plan));
    const result = yield* resultOf(experiment);
    if (result === 'confirmed') {
      state.focus.cured = trees.without;
      // A comparison of the two ends blames nobody, so it needs no such care.
      if (plan.test === 'flaky' && plan.builds !== 'fresh' && state.focus.suspect !== undefined)
        yield* repeatWithNewBuilds(context, suspect, experiment);
    }
    // A build that installs outside its worktree makes both sides run the one that was built last.
    const failsAsBuilt = facts.log
      .at(trees.without)
      .some((run) => !run.isReused && facts.isBad(run, 'any'));
    const mayBeOneBuild = result === 'both-good' || (result === 'both-bad' && !failsAsBuilt);
    if (plan.builds === 'kept' && mayBeOneBuild) continue;
    const confidence =
      result === 'confirmed' ? confidenceOf(context, suspect, experiment, used) : 0;
    return { result, confidence, proof: proofOf(context, experiment) };
  }
}
