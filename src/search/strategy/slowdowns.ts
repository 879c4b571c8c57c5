/** The parts of a hunt's course that are different for a metric. */
import type { HuntEvidence } from '../hunt-evidence.ts';
import type { HuntOutcome } from '../hunt-outcome.ts';
import type { HuntedMetric } from '../hunted-metric.ts';
import { type MetricFit, treesDiffer } from '../inference/metric/fit.ts';
import type { Candidate } from '../inference/search.ts';
import type { Tree } from '../run-log.ts';
import type { Side } from '../stages/comparison-stage.ts';
import { DriftStage } from '../stages/drift-stage.ts';
import { MetricComparisonStage } from '../stages/metric-comparison-stage.ts';
import { MetricSearchStage } from '../stages/metric-search-stage.ts';
import type { Scope } from '../stages/search-stage.ts';
import { resultOf, type Strategy } from '../stages/stage.ts';
import type { Progress, Suspect } from './find-suspect.ts';
import type { Comparison } from './prove.ts';
import { descendantsOf } from './subranges.ts';

export function* findSlowdown(
  progress: Progress,
  metric: HuntedMetric,
  scope: Scope,
): Strategy<Suspect | HuntOutcome> {
  const stage = new MetricSearchStage(progress.evidence, metric, scope);
  progress.search = stage;
  const outcome = yield* resultOf(stage);
  if (outcome.kind !== 'found') return outcome;
  return suspectOf(stage, { id: outcome.culprit, probability: outcome.probability });
}

function suspectOf(stage: MetricSearchStage, { id: commit, probability }: Candidate): Suspect {
  const { goodRate: before, badRate: after } = stage.search.estimate();
  const { fit } = stage.search.analysis;
  return { kind: 'suspect', commit, probability, sides: { before, after }, stage, fit };
}

/** The likeliest commit of the latest search, if that was for a slowdown. */
export function leaderOfList({ search }: Progress): Suspect | undefined {
  if (!(search instanceof MetricSearchStage)) return undefined;
  const [leader] = search.search.estimate().leaders;
  return leader && suspectOf(search, leader);
}

/** What the latest search has learnt, if it was for a slowdown. */
export function latestFit({ search }: Progress): MetricFit | undefined {
  return search instanceof MetricSearchStage ? search.search.analysis.fit : undefined;
}

/** Measures an end again, and returns the hunt's outcome if the machine has drifted. */
export function* checkDrift(progress: Progress): Strategy<HuntOutcome | undefined> {
  const fit = latestFit(progress);
  const drift = fit && (yield* resultOf(new DriftStage(progress.evidence, fit)));
  return drift ? { kind: 'drift', drift } : undefined;
}

/** Whether the outcome rests on values from different times, so that drift could have caused it. */
export function needsDriftCheck({ metric }: HuntEvidence, outcome: HuntOutcome): boolean {
  if (!metric) return false;
  if (outcome.kind === 'found') return outcome.proof.method === 'none';
  if (outcome.kind === 'same-value') return outcome.ruledOut > metric.minChange;
  return !['end-unmeasurable', 'refuted', 'drift'].includes(outcome.kind);
}

/** A revert is also tried on up to this many commits, from this last part of the way to the bad end. */
const OTHER_COMMITS = { most: 8, lastPart: 1 / 4 };

/** They are spread out, as neighbours often share their layout. */
function otherReverts({ range }: HuntEvidence, revert: string): Record<Side, Tree>[] {
  const later = descendantsOf(range, revert).slice(1);
  const step = Math.max(
    1,
    Math.floor((later.length * OTHER_COMMITS.lastPart) / OTHER_COMMITS.most),
  );
  return later
    .filter(({ skip }, index) => !skip && (index + 1) % step === 0)
    .slice(0, OTHER_COMMITS.most)
    .map(({ id: commit }) => ({ with: { commit }, without: { commit, revert } }));
}

/**
 * Whether a revert that cured nothing refutes the suspect. Otherwise its parent is compared with
 * it, but where trees differ that only repeats the difference for which the search picked it.
 */
export function isRefutedByRevert({ refuted }: Progress, { commit, fit }: Suspect): boolean {
  return fit !== undefined && treesDiffer(fit) && !refuted.includes(commit);
}

/** The Bayes factor assumes normal noise, so it is believed only up to this multiple of its goal. */
const MOST_EXCESS = 5;

export function* compareMetric(
  progress: Progress,
  { probability }: Suspect,
  fit: MetricFit,
  trees: Record<Side, Tree>,
): Strategy<Comparison> {
  const { evidence } = progress;
  const error = 1 - evidence.confidence;
  const share = 2 ** -(progress.comparisons + 1);
  const { revert } = trees.without;
  const stage = new MetricComparisonStage(evidence, {
    trees,
    otherTrees: revert === undefined ? [] : otherReverts(evidence, revert),
    fit,
    maxError: error * share,
    trustsSearch: probability >= evidence.confidence,
    seed: `${evidence.settings.id} ${evidence.log.runs.length}`,
  });
  const result = yield* resultOf(stage);
  if (stage.runs.with.length > 0) progress.comparisons++;
  const shown = 1 - Math.max(error / MOST_EXCESS, 1 / (share * stage.strength));
  // The search picked the suspect for its difference from its parent, layout and all.
  const restsOnSearch = revert === undefined || shown < evidence.confidence;
  const confidence = restsOnSearch
    ? Math.min(probability, Math.max(shown, evidence.confidence))
    : shown;
  return { result, stage, confidence };
}
