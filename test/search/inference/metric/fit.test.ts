import { describe, expect, it } from 'vitest';
import { randomNormal, seededRandom } from '../../../../bench/hunt/random.ts';
import { hasDrifted } from '../../../../src/search/inference/metric/drift.ts';
import { factorOfEffect } from '../../../../src/search/inference/metric/fit.ts';
import { regress } from '../../../../src/search/inference/metric/regression.ts';
import { runDeviation, sampleOf } from '../../../../src/search/inference/metric/samples.ts';

describe('the evidence of a proof', () => {
  const treesDiffer = { shift: 5, noise: [{ perBuild: 0.01, perTree: 4, weight: 1 }] };
  const pairs = (...names) => names.map((trees) => ({ trees, level: 5, variance: 0.1 }));

  it('does not grow by comparing the same two trees again, if trees differ by layout', () => {
    expect(factorOfEffect(treesDiffer, pairs(...'aaaaaaaa'))).toBeLessThan(5);
    expect(factorOfEffect(treesDiffer, pairs(...'abc'))).toBeGreaterThan(40);
  });

  it('seldom confirms an innocent suspect, however often it is looked at', () => {
    const random = seededRandom(1);
    const confirms = () => {
      const drawn = pairs(...'abcdefghij').map((pair) => ({
        ...pair,
        level: Math.sqrt(8.1) * randomNormal(random),
      }));
      return drawn.some((_, last) => factorOfEffect(treesDiffer, drawn.slice(0, last + 1)) >= 40);
    };
    expect(Array.from({ length: 400 }, confirms).filter(Boolean).length).toBeLessThanOrEqual(10);
  });

  it.each([-5, 0, 0.1])('takes an exact difference of %d for no effect', (level) => {
    const exact = { shift: 5, noise: [{ perBuild: 1e-6, perTree: 0, weight: 1 }] };
    expect(factorOfEffect(exact, [{ trees: 'a', level, variance: 0 }])).toBeLessThan(0.02);
  });
});

it('the regression gives the textbook shift and variance for two trees on two boards', () => {
  const tree = (...levels) => levels.map((level, board) => ({ board, level, variance: 1 }));
  const noise = { perBuild: 2, perTree: 5, weight: 1 };
  const { score, precision } = regress([tree(0, 100), tree(4, 106)], 2, noise).shiftAt([1]);
  expect(score / precision).toBeCloseTo(5);
  // Each tree's mean has the variance 5 + (2 + 1) / 2.
  expect(1 / precision).toBeCloseTo(13);
});

it('an outlier hardly moves the level of a build', () => {
  const builds = [
    [10, 11, 9, 10, 11, 10],
    [10, 500, 11],
  ];
  expect(sampleOf(builds[1], runDeviation(builds)).level).toBeLessThan(12);
});

it.each([
  ['a move of less than half the shift', [2], false],
  ['one build that moved', [6], undefined],
  ['builds that scatter as much as they moved', [8, 1], false],
  ['four builds that all moved up', [6, 6.2, 5.9, 6.1], true],
  ['four builds that all moved down', [-3, -3, -3, -3], true],
])('drift, with %s', (_, levels, expected) => {
  const sample = (level) => ({ level, variance: 0.01, outliers: 0 });
  expect(hasDrifted(sample(0), levels.map(sample), 5)).toBe(expected);
});
