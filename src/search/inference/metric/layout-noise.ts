/** The noise that more runs do not average out, and what a hunt believes about it beforehand. */
import { sum } from '../rates.ts';

/** One possible size of that noise, as variances of the level. */
export interface LayoutNoise {
  /** Is drawn anew for each build. Slow changes of the machine count as this too. */
  perBuild: number;
  /** Is the same in every build of a tree. */
  perTree: number;
  /** Its prior or posterior probability, in proportion to the others'. */
  weight: number;
}

/** Deviations up to about this are common. Larger ones get less weight. */
const COMMON_DEVIATION = 0.04;
const WEIGHT = { none: 0.4, eachDeviation: 0.07 };
/** The part of the variance that is fixed for each tree, with its weight. */
const TREE_SHARES = [
  [0, 0.4],
  [0.5, 0.3],
  [1, 0.3],
] as const;
/** Fractions of the spread: the smallest deviation that matters, and the one that stands for none. */
const [SMALLEST, NONE] = [1 / 24, 1 / 200];

/** A grid of sizes for builds whose levels lie within `spread`, which must be above zero. */
export function noisePrior(spread: number): LayoutNoise[] {
  const floor = (spread * NONE) ** 2;
  const grid = [{ perBuild: floor, perTree: 0, weight: WEIGHT.none }];
  const largest = Math.max(spread, COMMON_DEVIATION);
  for (let deviation = spread * SMALLEST; deviation <= largest; ) {
    // Sizes beyond the spread are needed only until the first few builds have ruled them out.
    const steps = deviation < spread ? 1 : 2;
    const weight = (steps * WEIGHT.eachDeviation) / Math.hypot(1, deviation / COMMON_DEVIATION);
    for (const [share, ofShare] of TREE_SHARES) {
      const perTree = share * deviation ** 2;
      grid.push({ perBuild: deviation ** 2 - perTree + floor, perTree, weight: weight * ofShare });
    }
    deviation *= Math.SQRT2 ** steps;
  }
  return grid;
}

/** The typical variance of one kind: the square of the mean deviation. */
export function typicalVariance(
  noise: readonly LayoutNoise[],
  kind: 'perBuild' | 'perTree',
): number {
  return sum(noise.map((each) => each.weight * Math.sqrt(each[kind]))) ** 2;
}

/** Several builds of one tree, or differences between two trees, taken together. */
export interface Pooled {
  level: number;
  variance: number;
  /** The log of the likelihood of their scatter around `level`, up to a constant. */
  logScatter: number;
}

/** Takes the mean, weighted by precision. `perBuild` is added to the variance of each sample. */
export function pool(
  samples: readonly { level: number; variance: number }[],
  perBuild: number,
): Pooled {
  let [precision, total, scatter] = [0, 0, 0];
  for (const { level, variance } of samples) {
    precision += 1 / (variance + perBuild);
    total += level / (variance + perBuild);
  }
  const pooled = total / precision;
  if (samples.length === 1) return { level: pooled, variance: 1 / precision, logScatter: 0 };
  for (const { level, variance } of samples)
    scatter += (level - pooled) ** 2 / (variance + perBuild) + Math.log(variance + perBuild);
  const logScatter = -(scatter + Math.log(precision)) / 2;
  return { level: pooled, variance: 1 / precision, logScatter };
}
