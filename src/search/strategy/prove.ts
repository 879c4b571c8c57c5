/** The experiments that a suspect must pass. They do not rest on the search's model. */

import type { Proof } from '../../model/hunt-result.ts';
import { median } from '../../util/stats/quantile.ts';
import type { HuntEvidence } from '../hunt-evidence.ts';
import type { Found } from '../hunt-outcome.ts';
import { namesCommitId } from '../hunt-steps.ts';
import { correlationAt, countsOf, riskOfUnlikeBuilds } from '../inference/noise.ts';
import { likelyRate } from '../inference/paired-test.ts';
import type { Counts } from '../inference/rates.ts';
import { type Build, isSameTree, type Run, type Tree, treeKey, valuesOf } from '../run-log.ts';
import { type CheckResult, CheckStage } from '../stages/check-stage.ts';
import {
  type ComparisonResult,
  type ComparisonSetup,
  ComparisonStage,
  type Side,
} from '../stages/comparison-stage.ts';
import { MetricCheckStage } from '../stages/metric-check-stage.ts';
import { resultOf, type Strategy } from '../stages/stage.ts';
import { noiseAround, type Progress, raiseNoise, type Suspect } from './find-suspect.ts';
import { compareMetric } from './slowdowns.ts';

/** A proof in one worktree takes about this many builds. */
const SHARED_BUILDS = 9;
/** A build from clean that is quicker than this is never worth avoiding. */
const QUICK_SECONDS = 10;

/** A proof's trees are built again while `riskOfUnlikeBuilds` is above this. */
const MAX_RISK = 0.008;
/** Each round of new builds that agrees multiplies that risk by about this. */
const RISK_LEFT = 0.2;

/** Whether two builds from clean cost less than an incremental one at each switch. */
function keepsBuilds({ evidence, noise }: Progress): boolean {
  if (!evidence.canBuildClean || noise.perBuild > 0) return false;
  const { clean, incremental } = evidence.stats.buildSeconds;
  return clean < QUICK_SECONDS || 2 * clean <= SHARED_BUILDS * incremental;
}

/** Whether the steps would not notice a revert. */
export function stepsUseCommitId({ plan, source }: HuntEvidence): boolean {
  return !source.canRevert || namesCommitId(plan.steps);
}

export function check(
  { evidence, noise }: Progress,
  { sides, fit }: Suspect,
  tree: Tree,
  expected: 'good' | 'bad',
): Strategy<CheckResult> {
  if (fit) return resultOf(new MetricCheckStage(evidence, { tree, expected, fit }));
  return resultOf(new CheckStage(evidence, { tree, expected, sides, noise }));
}

/** Builds the tree with the suspect as a comparison needs it, and sees that it is bad. */
export function checkAnew(
  progress: Progress,
  { sides, fit }: Suspect,
  tree: Tree,
): Strategy<CheckResult> {
  const { evidence, noise } = progress;
  // A comparison of values makes builds of its own.
  if (fit) return resultOf(new MetricCheckStage(evidence, { tree, expected: 'bad', fit }));
  const anew = { clean: keepsBuilds(progress) };
  return resultOf(new CheckStage(evidence, { tree, expected: 'bad', sides, noise, anew }));
}

export interface Comparison {
  result: ComparisonResult;
  stage: Pick<ComparisonStage, 'runs' | 'wins' | 'losses'> & {
    setup: Pick<ComparisonSetup, 'trees'>;
    otherTreesUsed?: number;
  };
  /** 1 − the chance that this or an earlier comparison would get so far with an innocent suspect. */
  confidence: number;
}

function* compareOnce(
  progress: Progress,
  { sides }: Pick<Suspect, 'sides'>,
  kind: Pick<ComparisonSetup, 'trees' | 'builds'>,
): Strategy<Comparison> {
  const { evidence, noise, comparisons } = progress;
  // The comparisons get a half, a quarter and so on of the permitted error, so they never exceed it.
  const share = 2 ** -(comparisons + 1);
  const maxError = (1 - evidence.confidence) * share;
  const seed = String(evidence.log.runs.length);
  const stage = new ComparisonStage(evidence, { ...kind, sides, noise, maxError, seed });
  const result = yield* resultOf(stage);
  if (stage.runs.with.length > 0) progress.comparisons++;
  return { result, stage, confidence: 1 - 1 / (share * stage.strength) };
}

/**
 * Two kept builds that merely happen to differ would pass a comparison too. While that is a risk,
 * this builds them again. Returns false if builds turn out to differ.
 */
function* holdsForNewBuilds(
  progress: Progress,
  suspect: Suspect,
  trees: Record<Side, Tree>,
): Strategy<boolean> {
  const { evidence } = progress;
  const { sides, stage, commit } = suspect;
  // The bad end is bad by the user's word and by the search's, so after a revert only one can be off.
  const doubtful = trees.without.revert ? [trees.without] : [trees.without, trees.with];
  for (let round = 0; ; round++) {
    const measured = noiseAround(progress, stage, commit, trees.without);
    raiseNoise(progress, measured);
    if (progress.noise.perBuild > 0) return false;
    const risk = riskOfUnlikeBuilds(measured, sides.before, sides.after);
    if (risk * RISK_LEFT ** round <= MAX_RISK) return true;
    for (const tree of doubtful) {
      const expected = tree === trees.with ? 'bad' : 'good';
      const anew = { clean: true, rebuild: true };
      const result = yield* resultOf(
        new CheckStage(evidence, { tree, expected, sides, noise: progress.noise, anew }),
      );
      if (result === 'untestable') return true;
      if (result === expected) continue;
      raiseNoise(progress, { burst: 1, perBuild: correlationAt(likelyRate(sides.after)) });
    }
  }
}

/** Whether any worker made these runs on more than one build. */
function hasRebuilt(runs: readonly Run[]): boolean {
  return (
    new Set(runs.map(({ build }) => build)).size > new Set(runs.map(({ worker }) => worker)).size
  );
}

/** Whether the tree has given a bad run before its worker built anything else. */
function wasBadAsLastBuild(evidence: HuntEvidence, tree: Tree): boolean {
  const lastBuilds = new Map<string, Build>();
  return evidence.log.runs.some((run) => {
    if (run === run.build.runs[0]) lastBuilds.set(run.worker, run.build);
    return isSameTree(run, tree) && lastBuilds.get(run.worker) === run.build && evidence.isBad(run);
  });
}

/** Compares two trees, again and more warily if the first comparison cannot be trusted. */
export function* compare(
  progress: Progress,
  suspect: Suspect,
  trees: Record<Side, Tree>,
): Strategy<Comparison> {
  if (suspect.fit) return yield* compareMetric(progress, suspect, suspect.fit, trees);
  let keep = keepsBuilds(progress);
  for (;;) {
    const builds = progress.noise.perBuild > 0 ? 'fresh' : keep ? 'kept' : 'shared';
    const comparison = yield* compareOnce(progress, suspect, { trees, builds });
    const { result } = comparison;
    if (result === 'untestable') return comparison;
    if (result === 'confirmed') {
      const isEachBuiltOnce =
        builds === 'kept' || (builds === 'shared' && !hasRebuilt(comparison.stage.runs.without));
      if (!isEachBuiltOnce || (yield* holdsForNewBuilds(progress, suspect, trees)))
        return comparison;
      continue;
    }
    const { burst } = noiseAround(progress, suspect.stage, suspect.commit);
    if (raiseNoise(progress, { burst, perBuild: 0 })) continue;
    // A build that installs outside its worktree makes both sides run the one built last.
    if (builds !== 'kept') return comparison;
    if (result === 'both-bad' && wasBadAsLastBuild(progress.evidence, trees.without))
      return comparison;
    keep = false;
  }
}

/** Assumed once the ends have changed places, if the runs do not show how long bursts are. */
const GUESSED_BURST = 5;

/**
 * Whether the good end really is the worse one. One burst while it was being tested makes it seem
 * so, and the search must then go on with its runs counting for less.
 */
export function* endsAreReversed(progress: Progress): Strategy<boolean> {
  const { evidence, noise } = progress;
  const [good, bad] = [{ commit: evidence.ends.good }, { commit: evidence.ends.bad }];
  const countsAt = (tree: Tree): Counts =>
    countsOf(evidence.log.at(tree).map((run) => evidence.isBad(run)));
  const sides = { before: countsAt(bad), after: countsAt(good) };
  const builds = keepsBuilds(progress) ? 'kept' : 'shared';
  const { result } = yield* compareOnce(
    progress,
    { sides },
    { trees: { with: good, without: bad }, builds },
  );
  if (result === 'confirmed' || result === 'untestable' || noise.burst >= GUESSED_BURST ** 2)
    return true;
  raiseNoise(progress, { burst: GUESSED_BURST * noise.burst, perBuild: 0 });
  return false;
}

/** Why a revert did not cure the bad end. */
export function whyNoRevert(
  evidence: HuntEvidence,
  { result, stage }: Comparison,
): Found['revert'] {
  if (result === 'untestable') {
    const { reverted } = evidence.stats.commits.get(treeKey(stage.setup.trees.without)) ?? {};
    if (reverted === 'empty') return 'no-cure';
    return reverted === 'conflict' ? 'does-not-apply' : 'untestable';
  }
  if (result === 'both-good') return 'untestable';
  const failures = stage.runs.without.filter((run) => evidence.isBad(run));
  const others = failures.filter((run) => evidence.failureKinds.isOther(run));
  return others.length > failures.length / 2 ? 'other-failure' : 'no-cure';
}

export function proofOf(evidence: HuntEvidence, { stage }: Comparison): Proof {
  const { trees } = stage.setup;
  const side = (name: Side): Proof['with'] => {
    const runs = stage.runs[name];
    const values = valuesOf(runs);
    return {
      commit: trees[name].commit,
      revert: trees[name].revert ?? null,
      runs: runs.length,
      failures: runs.filter((run) => run.failed ?? evidence.isBad(run)).length,
      median: values.length > 0 ? median(values) : null,
    };
  };
  const method = trees.without.revert === undefined ? 'parent' : 'revert';
  return {
    method,
    with: side('with'),
    without: side('without'),
    wins: stage.wins,
    losses: stage.losses,
    otherReverts: stage.otherTreesUsed || undefined,
  };
}
