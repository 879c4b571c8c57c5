/** The rules for when the search for a slowdown stops, and with which outcome. */
import { median } from '../../../util/stats/quantile.ts';
import { isOneCommit, locate } from '../location.ts';
import type { SearchOutcome } from '../outcome.ts';
import type { Analysis, MetricGoal } from './analysis.ts';
import type { BuildOption } from './choice.ts';
import { layoutDeviation, leavesUnexplained } from './fit.ts';
import { chanceOfShiftAbove, largestShift, meanShift } from './posterior.ts';

/** Changes and noise are fractions of the value. */
export type MetricOutcome =
  | Extract<SearchOutcome, { kind: 'found' | 'ambiguous' }>
  /** Noise hides which of these is the culprit. They are listed children first. */
  | { kind: 'short-list'; candidates: string[]; probability: number; change: number; noise: number }
  /** The ends differ, but builds in between differ so much that no step stands out. */
  | { kind: 'noisy-values'; noise: number }
  | { kind: 'same-value'; ruledOut: number }
  | { kind: 'value-reversed' };

/** The parts of the permitted error that the search may use, and their factor without a proof. */
const ERROR_MARGIN = { commit: 0.5, list: 0.3, final: 0.5 };
/** While a change that matters is less likely than this, the ends are compared. */
const MIN_CHANCE_OF_CHANGE = 0.5;
/** The comparison gives up early only if the chance is this small. */
const SMALL_CHANCE_OF_CHANGE = 0.1;
/** Two builds may agree by chance, so the ends are compared by at least this many. */
const FEWEST_BUILDS = 4;
const LONGEST_SHORT_LIST = 10;
/** The search settles for a list once no build would tell this many nats. */
const LEAST_INFORMATION = { shortList: 0.04, longList: 0.005 };
/** The builds, beyond those of a plain bisection, after which the search settles for what it has. */
const SPARE_BUILDS = { ends: 8, shortList: 24, longList: 48 };

function maxError({ confidence, isFinal }: MetricGoal, answer: 'commit' | 'list'): number {
  return (1 - confidence) * ERROR_MARGIN[answer] * (isFinal ? ERROR_MARGIN.final : 1);
}

/** The change in the range. One that is spread over many commits is larger than any one shift. */
function wholeShift({ posterior, endShifts }: Analysis): number {
  const own = posterior.rise >= MIN_CHANCE_OF_CHANGE ? posterior.riseShift : meanShift(posterior);
  return Math.max(own, median([...endShifts.values()]) || -Infinity);
}

/** Whether the good end seems to be the worse one, by a change that matters. */
export function looksReversed({ posterior, minShift }: Analysis): boolean {
  return posterior.fall > posterior.rise && -meanShift(posterior) > minShift;
}

/** Whether to stop looking for a culprit until it is clearer that there is one. */
export function mustCompareLevels(analysis: Analysis): boolean {
  const { posterior, minShift } = analysis;
  return posterior.rise < MIN_CHANCE_OF_CHANGE || wholeShift(analysis) < minShift;
}

/** Whether the steps between builds may yet be mere noise, wherever the likeliest one is. */
export function doubtsChange({ posterior, goal }: Analysis): boolean {
  return posterior.rise < 1 - maxError(goal, 'list');
}

/** The builds so far, beyond those that a bisection needs after each board has built the ends. */
export function spareBuilds({ samples, seen, fit }: Analysis): number {
  const boards = fit.goodLevels.size;
  // Workers that choose side by side learn less from each build.
  return (samples.length - 2 * boards) / Math.sqrt(boards) - Math.log2(seen.graph.range.length);
}

function sameValue(analysis: Analysis): MetricOutcome {
  const { posterior, fit, goal } = analysis;
  const largest = largestShift(posterior, (1 - goal.confidence) / 2);
  return {
    kind: 'same-value',
    ruledOut: fit.scale.changeOf(Math.max(largest, wholeShift(analysis))),
  };
}

function giveUp(analysis: Analysis): MetricOutcome {
  if (wholeShift(analysis) < analysis.minShift) return sameValue(analysis);
  return { kind: 'noisy-values', noise: layoutDeviation(analysis.fit) };
}

function compareEnds(analysis: Analysis): MetricOutcome | undefined {
  const { posterior, minShift, seen, samples, goal } = analysis;
  const isBuiltTwice = (end: number): boolean =>
    seen.untestable.has(end) || samples.filter(({ commit }) => commit === end).length >= 2;
  if (samples.length < FEWEST_BUILDS) return undefined;
  const error = (1 - goal.confidence) / 2;
  const isReversed = looksReversed(analysis);
  // One disturbed visit to an end must not turn the hunt round.
  if (isReversed && ![seen.graph.good, seen.graph.bad].every(isBuiltTwice)) return undefined;
  // A fall somewhere in the range does not make the good end the worse one.
  if (isReversed && posterior.fall >= 1 - error)
    return wholeShift(analysis) < 0 ? { kind: 'value-reversed' } : giveUp(analysis);
  const chance = chanceOfShiftAbove(posterior, minShift);
  if (!isReversed && chance <= error && wholeShift(analysis) < minShift) return sameValue(analysis);
  const budget = isReversed || chance <= SMALL_CHANCE_OF_CHANGE ? 'ends' : 'longList';
  return spareBuilds(analysis) >= SPARE_BUILDS[budget] ? giveUp(analysis) : undefined;
}

/** The fewest commits that hold the culprit with the given probability, if there is a culprit. */
function likeliestCommits({ posterior }: Analysis, wanted: number) {
  const byDensity = posterior.regions.toSorted(
    (a, b) => b.rise / b.region.weight - a.rise / a.region.weight,
  );
  const regions = [];
  let [probability, size] = [0, 0];
  for (const { region, rise } of byDensity) {
    if (probability >= wanted * posterior.rise) break;
    regions.push(region);
    probability += rise;
    size += region.candidates.length;
  }
  return { regions, probability, size };
}

function shortList(analysis: Analysis): MetricOutcome | undefined {
  const { seen, posterior, fit, goal } = analysis;
  const { regions, probability, size } = likeliestCommits(analysis, 1 - maxError(goal, 'list'));
  const kind = size <= LONGEST_SHORT_LIST ? 'shortList' : 'longList';
  const spare = spareBuilds(analysis);
  if (doubtsChange(analysis) && spare < SPARE_BUILDS.longList) return undefined;
  const isUseful = ({ information }: BuildOption): boolean =>
    information >= LEAST_INFORMATION[kind];
  // A step that is only a part of the change is worth fewer builds.
  const isGradual = leavesUnexplained(fit, fit.shift, wholeShift(analysis));
  if (spare < SPARE_BUILDS[isGradual ? 'shortList' : kind] && analysis.options.some(isUseful))
    return undefined;
  if (posterior.rise < goal.confidence) return giveUp(analysis);
  const candidates = regions
    .flatMap((region) => region.candidates)
    .sort((a, b) => b - a)
    .map((commit) => seen.graph.idOf(commit));
  const [culprit] = candidates;
  if (culprit !== undefined && size === 1) return { kind: 'found', culprit, probability };
  const change = fit.scale.changeOf(fit.shift);
  return { kind: 'short-list', candidates, probability, change, noise: layoutDeviation(fit) };
}

function locateCulprit(analysis: Analysis): MetricOutcome | undefined {
  const { seen, posterior, goal } = analysis;
  if (analysis.loneCommit !== undefined) return undefined;
  const location = locate(seen, posterior, maxError(goal, 'commit'));
  if (!location?.bracketed) return shortList(analysis);
  if (analysis.options.some(({ commit }) => location.untried.includes(commit))) return undefined;
  const { probability } = location;
  const candidates = location.candidates.map((commit) => seen.graph.idOf(commit));
  return isOneCommit(location)
    ? { kind: 'found', culprit: candidates[0] ?? '', probability }
    : { kind: 'ambiguous', candidates, probability };
}

export function metricOutcome(analysis: Analysis): MetricOutcome | undefined {
  return mustCompareLevels(analysis) ? compareEnds(analysis) : locateCulprit(analysis);
}
