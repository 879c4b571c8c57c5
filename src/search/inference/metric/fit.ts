/** What a search has learnt about a metric, and the tests of single trees that rest on it. */
import { sum } from '../rates.ts';
import { type LayoutNoise, pool, typicalVariance } from './layout-noise.ts';
import { groupBy, mean, runDeviation, type Sample, sampleOf } from './samples.ts';
import type { Scale } from './scale.ts';

export interface MetricFit {
  scale: Scale;
  /** How much the culprit raises the level. */
  shift: number;
  runDeviation: number;
  noise: readonly LayoutNoise[];
  /** Each board's level without the change. */
  goodLevels: ReadonlyMap<string, number>;
  /** Those that have measured both ends, from the one on which the ends differ most. */
  boards: readonly string[];
}

/** Summarises the values of one build. Their own scatter counts, if it is the larger. */
export function sampleOfValues(fit: MetricFit, values: readonly number[]): Sample {
  const levels = values.map((value) => fit.scale.levelOf(value));
  const { level, outliers } = sampleOf(levels, fit.runDeviation);
  const variance = Math.max(fit.runDeviation, runDeviation([levels])) ** 2 / levels.length;
  return { level, variance, outliers };
}

/** Noise that is fixed for each tree matters from this fraction of the shift on. */
const NOTABLE_TREE_NOISE = 1 / 10;

export function treesDiffer({ noise, shift }: MetricFit): boolean {
  return typicalVariance(noise, 'perTree') > (NOTABLE_TREE_NOISE * shift) ** 2;
}

/** How far a build strays from its side's level, beyond the noise of its runs. */
export function layoutDeviation({ noise }: MetricFit): number {
  return Math.sqrt(typicalVariance(noise, 'perBuild') + typicalVariance(noise, 'perTree'));
}

/** A part of the change counts as unexplained from this many deviations on. */
const UNEXPLAINED_DEVIATIONS = 3;

/** Whether the ends differ by more than a step of this size and the noise can explain. */
export function leavesUnexplained(fit: MetricFit, step: number, whole: number): boolean {
  return whole - step > Math.max(step / 2, UNEXPLAINED_DEVIATIONS * layoutDeviation(fit));
}

/** The fitted levels are themselves uncertain by about this fraction of the shift. */
const LEVEL_ERROR = 1 / 6;

/** The log of the Bayes factor of "this tree has the change" against "it has not". */
export function logFactorOfChange(
  fit: MetricFit,
  builds: readonly { board: string; values: readonly number[] }[],
): number {
  const { shift, noise, goodLevels } = fit;
  const samples = builds.map(({ board, values }) => {
    const { level, variance } = sampleOfValues(fit, values);
    return { level: level - (goodLevels.get(board) ?? mean([...goodLevels.values()])), variance };
  });
  const { level, variance } = pool(samples, typicalVariance(noise, 'perBuild'));
  const total = variance + typicalVariance(noise, 'perTree') + (LEVEL_ERROR * shift) ** 2;
  return (shift * (level - shift / 2)) / total;
}

/** The level of a build with the suspect, minus that of one without it. */
export interface Difference {
  /** Differences between the same two trees have the same name. */
  trees: string;
  level: number;
  variance: number;
}

/** As fractions of the shift: how far a guilty suspect's effect may be from it, and what is nil. */
const [EFFECT_DEVIATION, NIL_EFFECT] = [1 / 3, 1 / 16];

/**
 * The Bayes factor of "the suspect raises the level by about the shift" against "the builds differ
 * by noise alone", summed over the sizes of noise that the search left possible.
 */
export function factorOfEffect(
  { shift, noise }: Pick<MetricFit, 'shift' | 'noise'>,
  differences: readonly Difference[],
): number {
  const groups = [...groupBy(differences, ({ trees }) => trees).values()];
  const logs = noise.map(({ perBuild, perTree, weight }) => {
    let [log, precision, score] = [Math.log(weight), 0, 0];
    for (const group of groups) {
      const pooled = pool(group, 2 * perBuild);
      const variance = pooled.variance + 2 * perTree;
      log += pooled.logScatter - (pooled.level ** 2 / variance + Math.log(variance)) / 2;
      precision += 1 / variance;
      score += pooled.level / variance;
    }
    /** The log-likelihood with an effect that is normal around `expected`. */
    const withEffect = (expected: number, deviation: number): number => {
      const prior = deviation ** -2;
      const fit = (score + prior * expected) ** 2 / (precision + prior) - prior * expected ** 2;
      return log + (fit + Math.log(prior / (precision + prior))) / 2;
    };
    return {
      guilty: score > 0 ? withEffect(shift, EFFECT_DEVIATION * shift) : -Infinity,
      innocent: withEffect(0, NIL_EFFECT * shift),
    };
  });
  const peak = Math.max(...logs.flatMap(({ guilty, innocent }) => [guilty, innocent]));
  const total = (side: 'guilty' | 'innocent'): number =>
    sum(logs.map((each) => Math.exp(each[side] - peak)));
  return total('guilty') / total('innocent');
}
