import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dominance } from '../../../src/util/stats/rank.ts';

test('dominance is the mean sign over all pairs', () => {
  const sample = fc.array(fc.integer({ min: -3, max: 3 }), { minLength: 1 });
  fc.assert(
    fc.property(sample, sample, (a, b) => {
      const signs = a.flatMap((x) => b.map((y) => Math.sign(x - y)));
      expect(dominance(a, b)).toBeCloseTo(signs.reduce((sum, sign) => sum + sign) / signs.length);
    }),
    { seed: 1 },
  );
});
