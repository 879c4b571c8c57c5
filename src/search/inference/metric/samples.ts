/** Reduces the runs of each build to one level, in a way that outliers hardly move. */
import { median } from '../../../util/stats/quantile.ts';
import { sum } from '../rates.ts';

/** The levels that one build gave on one board. */
export interface BuildRuns {
  commit: number;
  board: string;
  levels: readonly number[];
}

export interface Sample {
  level: number;
  /** The variance of `level` that comes from the noise of the runs. */
  variance: number;
  /** The share of the runs that were outliers. */
  outliers: number;
}

export type BuildSample = Sample & Omit<BuildRuns, 'levels'>;

/** A run this many deviations from its build's median is an outlier, and is moved to that limit. */
const OUTLIER_DEVIATIONS = 3;
/** The median distance between two standard normal draws. */
const MEDIAN_DISTANCE = 0.954;

export const mean = (values: readonly number[]): number => sum(values) / values.length;

/** The standard deviation between runs of one build, from the distances between successive runs. */
export function runDeviation(builds: readonly (readonly number[])[]): number {
  const distances = builds.flatMap((levels) =>
    levels.slice(1).map((level, index) => Math.abs(level - (levels[index] ?? level))),
  );
  return distances.length > 0 ? median(distances) / MEDIAN_DISTANCE : 0;
}

export function sampleOf(levels: readonly number[], deviation: number): Sample {
  const [middle, reach] = [median(levels), OUTLIER_DEVIATIONS * deviation];
  const limited = levels.map((level) => Math.min(middle + reach, Math.max(middle - reach, level)));
  const outliers = levels.filter((level, index) => level !== limited[index]).length;
  return {
    level: mean(limited),
    variance: deviation ** 2 / levels.length,
    outliers: outliers / levels.length,
  };
}

/** Builds may lie this far beyond both ends in any case, as layout alone can put them there. */
const SMALLEST_MARGIN = 0.06;

/**
 * A build far beyond both ends is like neither side, as when the machine was busy for a whole
 * visit. It keeps its direction, but counts for little and cannot inflate the estimate of the noise.
 */
export function discountFarBuilds(
  samples: readonly BuildSample[],
  ends: readonly number[],
): BuildSample[] {
  return [...groupBy(samples, ({ board }) => board).values()].flatMap((own) => {
    const levels = own.map(({ level }) => level).sort((a, b) => a - b);
    const quarter = Math.ceil((levels.length - 1) / 4);
    const middle = median(levels);
    // A build of an end may be disturbed too, so each end counts by its least extreme one.
    const atEnds = ends.flatMap((end) =>
      own
        .flatMap(({ commit, level }) => (commit === end ? level : []))
        .sort((a, b) => Math.abs(a - middle) - Math.abs(b - middle))
        .slice(0, 1),
    );
    const usual = [...atEnds, ...levels.slice(quarter, levels.length - quarter), middle];
    const [low, high] = [Math.min(...usual), Math.max(...usual)];
    const margin = Math.max(high - low, SMALLEST_MARGIN);
    return own.map((sample) => {
      const level = Math.min(high, Math.max(low, sample.level));
      if (Math.abs(sample.level - level) <= margin) return sample;
      return { ...sample, level, variance: sample.variance + (margin / 2) ** 2 };
    });
  });
}

export function groupBy<Item, Key>(
  items: readonly Item[],
  keyOf: (item: Item) => Key,
): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
