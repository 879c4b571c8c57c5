import fc from 'fast-check';
import { expect, test } from 'vitest';
import { VerdictAccumulator } from '../../src/model/verdict-accumulator.ts';
import { DEFAULT_SETTINGS } from '../../src/runner/session/settings.ts';

const SEED = { seed: 11, numRuns: 500 };
const verdict = fc.constantFrom(
  'none',
  'good',
  'good',
  'good',
  'bad',
  'bad',
  'untestable',
  'yield',
  'abort',
);
const run = fc.array(fc.array(verdict, { maxLength: 3 }), { maxLength: 8 });
const passesAndFailures = fc.array(fc.constantFrom(['good'], ['bad']), {
  minLength: 1,
  maxLength: 30,
});
const allowedBad = fc.constantFrom(0, 12.5, 33, 50, 100);

function accumulate(iterations, settings, order = iterations.keys()) {
  const accumulator = new VerdictAccumulator({ ...DEFAULT_SETTINGS, ...settings });
  for (const index of order) {
    accumulator.add(
      index + 1,
      iterations[index].map((each) => ({ step: 0, seconds: 0, verdict: each })),
    );
  }
  return accumulator;
}

const final = (accumulator) => accumulator.verdict({ countYields: false });

test('the merge follows the documented rule', () => {
  const property = fc.property(
    run,
    allowedBad,
    fc.boolean(),
    (iterations, allowed, countYields) => {
      const all = iterations.flat();
      const counted = iterations.filter((steps) => steps.length > 0);
      const bad = counted.filter((steps) => steps.includes('bad')).length;
      const strongest = ['abort', countYields && 'yield', 'untestable'].find((each) =>
        all.includes(each),
      );
      const byShare = 100 * bad > allowed * counted.length ? 'bad' : 'good';
      const expected = strongest ?? (counted.length === 0 ? 'untestable' : byShare);
      expect(accumulate(iterations, { allowedBad: allowed }).verdict({ countYields })).toBe(
        expected,
      );
    },
  );
  fc.assert(property, SEED);
});

test.each([
  [run, { allowedBad: 33 }],
  [passesAndFailures, { sequential: { badRate: 80, goodRate: 20, confidence: 90 } }],
])('the order of completion does not matter: %#', (runs, settings) => {
  const shuffled = runs.chain((iterations) =>
    fc.tuple(
      fc.constant(iterations),
      fc.shuffledSubarray([...iterations.keys()], { minLength: iterations.length }),
    ),
  );
  const property = fc.property(shuffled, ([iterations, order]) => {
    expect(final(accumulate(iterations, settings, order))).toBe(
      final(accumulate(iterations, settings)),
    );
  });
  fc.assert(property, SEED);
});

test('a run is settled exactly when no way of going on can change its verdict', () => {
  const property = fc.property(passesAndFailures, fc.nat(20), allowedBad, (done, left, allowed) => {
    const settings = { allowedBad: allowed, iterations: done.length + left };
    const [best, worst] = ['good', 'bad'].map((rest) =>
      final(accumulate([...done, ...Array(left).fill([rest])], settings)),
    );
    const sofar = accumulate(done, settings);
    expect(sofar.settled).toBe(best === worst);
    if (sofar.settled) expect(final(sofar)).toBe(best);
  });
  fc.assert(property, SEED);
});

test('a share that equals a decimal allowance is within it', () => {
  const iterations = Array.from({ length: 1000 }, (_, index) => [index < 7 ? 'bad' : 'good']);
  expect(final(accumulate(iterations, { allowedBad: 0.7 }))).toBe('good');
  expect(final(accumulate(iterations, { allowedBad: 0.69 }))).toBe('bad');
});
