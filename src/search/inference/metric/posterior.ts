/** Bayes' rule for a slowdown: where the level shifts, by how much, and how noisy builds are. */
import { median } from '../../../util/stats/quantile.ts';
import { normalTail } from '../../../util/stats/special.ts';
import type { RegionProbability } from '../posterior.ts';
import { sum } from '../rates.ts';
import type { Region } from '../region.ts';
import { type LayoutNoise, noisePrior } from './layout-noise.ts';
import { regress, type ShiftLikelihood } from './regression.ts';
import { type BuildSample, groupBy } from './samples.ts';

const PRIOR = { rise: 0.8, fall: 0.1, flat: 0.1 };
/** Bounds on the shift come from a normal prior around zero, which is at least this wide. */
const NARROWEST_NEUTRAL_PRIOR = 0.05;
/** Levels that agree exactly are taken to lie within this. */
const SMALLEST_SPREAD = 1e-6;
/** Terms this far below the largest, in log units, are left out. */
const NEGLIGIBLE = 25;

/** One term of the shift's posterior, which is a mixture of normal distributions. */
interface ShiftTerm {
  weight: number;
  mean: number;
  deviation: number;
}

export interface MetricPosterior {
  /** Sorted by `rise`, highest first. */
  regions: readonly RegionProbability[];
  rise: number;
  fall: number;
  flat: number;
  /** The mean of the shift, if it is a rise. */
  riseShift: number;
  /** The weights add up to 1. */
  noise: readonly LayoutNoise[];
  /** Under a prior that favours no direction, and does not single out a shift of zero. */
  shifts: readonly ShiftTerm[];
}

function normalBelow(z: number): number {
  const tail = Math.abs(z) > 8 ? 0 : normalTail(Math.abs(z));
  return z > 0 ? 1 - tail : tail;
}

export function chanceOfShiftAbove({ shifts }: MetricPosterior, limit: number): number {
  return sum(shifts.map((term) => term.weight * normalBelow((term.mean - limit) / term.deviation)));
}

export function meanShift({ shifts }: MetricPosterior): number {
  return sum(shifts.map(({ weight, mean }) => weight * mean));
}

/** The size, of at least zero, that the shift exceeds with at most this probability. */
export function largestShift(posterior: MetricPosterior, error: number): number {
  let low = 0;
  let high = posterior.shifts.reduce((most, t) => Math.max(most, t.mean + 8 * t.deviation), 0);
  for (let step = 0; step < 20; step++) {
    const middle = (low + high) / 2;
    if (chanceOfShiftAbove(posterior, middle) > error) low = middle;
    else high = middle;
  }
  return high;
}

/** Takes away each board's median, so that large levels cost no precision, and numbers the boards. */
function centre(samples: readonly BuildSample[]) {
  const boards = [...groupBy(samples, ({ board }) => board).values()];
  const centred = boards.flatMap((own, board) => {
    const middle = median(own.map(({ level }) => level));
    return own.map(({ commit, level, variance }) => {
      return { commit, board, level: level - middle, variance };
    });
  });
  const highest = (values: number[]): number => values.reduce((a, b) => Math.max(a, b), 0);
  const spread =
    highest(centred.map(({ level, variance }) => level + Math.sqrt(variance))) +
    highest(centred.map(({ level }) => -level));
  return { centred, boards: boards.length, spread: Math.max(SMALLEST_SPREAD, spread) };
}

/** The shift's posterior under a normal prior around zero, and the log of its Bayes factor. */
function withNormalPrior({ score, precision }: ShiftLikelihood, width: number) {
  const variance = 1 / (precision + width ** -2);
  const mean = score * variance;
  const deviation = Math.sqrt(variance);
  return { mean, deviation, log: (mean * score) / 2 + Math.log(deviation / width) };
}

/** The integral of x² over the positive part of a normal distribution. */
function positiveSquare(mean: number, deviation: number): number {
  const z = mean / deviation;
  const density = Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
  return Math.max(0, deviation ** 2 * ((z * z + 1) * normalBelow(z) + z * density));
}

/**
 * The prior of a rise or a fall is a normal density times the square of the shift. Without that
 * factor, a shift too small to matter would stay likely at every commit, and draw builds there.
 * `regions` must be split by every commit that has a sample.
 */
export function metricPosterior(
  samples: readonly BuildSample[],
  regions: readonly Region[],
  minShift: number,
): MetricPosterior {
  const { centred, boards, spread } = centre(samples);
  const byCommit = groupBy(centred, ({ commit }) => commit);
  const [commits, trees] = [[...byCommit.keys()], [...byCommit.values()]];
  const totalWeight = sum(regions.map(({ prior }) => prior));
  const places = regions.map((region) => ({
    changed: [...commits.keys()].filter((at) => region.fractionInHistory(commits[at] ?? 0) === 1),
    logShare: Math.log(region.prior / totalWeight),
    own: { region, rise: 0, fall: 0 },
  }));
  const width = Math.max(spread / 2, 2 * minShift);
  const neutralWidth = Math.max(2 * width, NARROWEST_NEUTRAL_PRIOR);
  let peak = -Infinity;
  const fits = noisePrior(spread).map((noise) => {
    const regression = regress(trees, boards, noise);
    const logFlat = Math.log(noise.weight) + regression.logFlat;
    const terms = places.map(({ changed, logShare, own }) => {
      const likelihood = regression.shiftAt(changed);
      const change = withNormalPrior(likelihood, width);
      peak = Math.max(peak, logFlat, logFlat + logShare + change.log);
      return { own, logPlace: logFlat + logShare, likelihood, change };
    });
    return { noise, logFlat, terms };
  });

  const shifts: ShiftTerm[] = [];
  let [flat, riseShift] = [0, 0];
  const noise = fits.map(({ noise, logFlat, terms }) => {
    let total = PRIOR.flat * Math.exp(logFlat - peak);
    flat += total;
    for (const { own, logPlace, likelihood, change } of terms) {
      if (logPlace + change.log < peak - NEGLIGIBLE) continue;
      const { mean, deviation } = change;
      const weight = (2 * Math.exp(logPlace + change.log - peak)) / width ** 2;
      const upward = positiveSquare(mean, deviation);
      const rise = PRIOR.rise * weight * upward;
      const fall = PRIOR.fall * weight * Math.max(0, mean ** 2 + deviation ** 2 - upward);
      own.rise += rise;
      own.fall += fall;
      total += rise + fall;
      riseShift += rise * Math.max(mean, deviation);
      const neutral = withNormalPrior(likelihood, neutralWidth);
      shifts.push({ ...neutral, weight: Math.exp(logPlace + neutral.log - peak) });
    }
    return { ...noise, weight: total };
  });
  const total = sum(noise.map(({ weight }) => weight));
  const ranked = places
    .map(({ own }) => ({ region: own.region, rise: own.rise / total, fall: own.fall / total }))
    .sort((a, b) => b.rise - a.rise);
  const rise = sum(ranked.map((each) => each.rise));
  return {
    regions: ranked,
    rise,
    fall: sum(ranked.map(({ fall }) => fall)),
    flat: flat / total,
    riseShift: riseShift / total / rise || 0,
    noise: normalised(noise, 1e-9),
    shifts: normalised(shifts, 1e-7),
  };
}

function normalised<Item extends { weight: number }>(items: Item[], smallest: number): Item[] {
  const total = sum(items.map(({ weight }) => weight));
  return items
    .filter(({ weight }) => weight >= smallest * total)
    .map((item) => ({ ...item, weight: item.weight / total }));
}
