import { describe, expect, it } from 'vitest';
import { type Random, randomNormal, seededRandom } from '../../../bench/hunt/random.ts';
import { detectDrift, driftSamplesPerEnd } from '../../../src/search/inference/drift.ts';
import {
  deriveThreshold,
  type EndSamples,
  isWorse,
  type ThresholdDecision,
  type ThresholdOptions,
} from '../../../src/search/inference/threshold.ts';

type Metric = (random: Random) => number;

const constant =
  (value: number): Metric =>
  () =>
    value;
const noisy =
  (mean: number, deviation: number): Metric =>
  (random) =>
    mean + deviation * randomNormal(random);
const withOutliers =
  (metric: Metric): Metric =>
  (random) =>
    metric(random) * (random() < 0.1 ? 50 : 1);

/** Samples the ends in turn and asks after every pair, as the most impatient caller would. */
function measure(
  [good, bad]: [Metric, Metric],
  options: Partial<ThresholdOptions> = {},
  random = seededRandom(0),
): ThresholdDecision & { samples: EndSamples } {
  const samples = { good: [] as number[], bad: [] as number[] };
  for (;;) {
    const decision = deriveThreshold(samples, { better: 'lower', ...options });
    if (decision.outcome !== 'more-samples') return { ...decision, samples };
    do {
      samples.good.push(good(random));
      samples.bad.push(bad(random));
    } while (samples.good.length < decision.perEnd);
  }
}

function frequency(count: number, happens: (random: Random) => boolean): number {
  const seeds = Array.from({ length: count }, (_, seed) => seededRandom(seed));
  return seeds.filter(happens).length / count;
}

describe('deriveThreshold', () => {
  it.each([
    { good: 1000, bad: 1100, better: 'lower', limit: 1050, change: 0.1 },
    { good: 1000, bad: 900, better: 'higher', limit: 950, change: 0.1 },
    { good: -50, bad: -40, better: 'lower', limit: -45, change: 0.2 },
    { good: 0, bad: 4, better: 'lower', limit: 2, change: 1 },
  ] as const)('separates constant $good from $bad', ({ good, bad, better, limit, change }) => {
    const threshold = { limit, better };
    expect(measure([constant(good), constant(bad)], { better })).toMatchObject({
      threshold,
      change,
    });
    expect([good, bad].map((value) => isWorse(value, threshold))).toEqual([false, true]);
  });

  it('needs more samples for a higher confidence', () => {
    const taken = (confidence: number): number =>
      measure([constant(1), constant(2)], { confidence }).samples.good.length;
    expect([0.95, 0.9999].map(taken)).toEqual([8, 16]);
  });

  it('finds no difference between equal values, or below the minimum change', () => {
    expect(measure([constant(0), constant(0)])).toMatchObject({ ruledOut: 0 });
    expect(measure([constant(1000), constant(1010)])).toMatchObject({ ruledOut: 0.01 });
    expect(measure([constant(1000), constant(1001)], { minChange: 0 }).outcome).toBe('threshold');
  });

  it('gives up on a very noisy metric, and says how little it rules out', () => {
    const decision = measure([noisy(100, 30), noisy(100, 30)]);
    expect(decision.samples.good).toHaveLength(128);
    expect(decision.outcome === 'no-difference' && decision.ruledOut).toBeGreaterThan(0.02);
  });

  it('notices that the good end is the worse one', () => {
    expect(measure([noisy(120, 2), noisy(100, 2)]).outcome).toBe('reversed');
  });

  it('puts the limit between the ends despite outliers', () => {
    const between = frequency(100, (random) => {
      const decision = measure(
        [withOutliers(noisy(100, 1)), withOutliers(noisy(110, 1))],
        {},
        random,
      );
      return decision.outcome === 'threshold' && Math.abs(decision.threshold.limit - 105) < 3;
    });
    expect(between).toBeGreaterThanOrEqual(0.97);
  });

  it('seldom sees a change in noise, over all its looks', () => {
    const ends: [Metric, Metric] = [noisy(100, 10), noisy(100, 10)];
    expect(
      frequency(100, (random) => measure(ends, {}, random).outcome !== 'no-difference'),
    ).toBeLessThanOrEqual(0.05);
  });
});

describe('detectDrift', () => {
  const alarms = (deviation: number, drift: number): number =>
    frequency(200, (random) => {
      const { samples } = measure([noisy(100, deviation), noisy(110, deviation)], {}, random);
      const resample = (mean: number): number[] =>
        Array.from({ length: driftSamplesPerEnd(samples) }, () =>
          noisy(mean + drift, deviation)(random),
        );
      return detectDrift(samples, { good: resample(100), bad: resample(110) }) !== undefined;
    });

  it('is quiet on a steady machine, and about drift too small to matter', () => {
    expect(alarms(8, 0)).toBeLessThanOrEqual(0.02);
    expect(alarms(0.1, 2)).toBe(0);
  });

  it('reports drift as large as the change, either way', () => {
    expect(alarms(3, 10)).toBeGreaterThanOrEqual(0.97);
    expect(alarms(0, -10)).toBe(1);
  });
});
