// What must hold of every hunt, in generated worlds with several faults that never vary.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom } from '../../bench/hunt/random.ts';
import { simulate } from '../../bench/hunt/simulate.ts';
import { randomHistory, SteadyWorld } from '../../bench/hunt/steady-world.ts';

const seeds = fc.nat({ max: 1e9 });

const historiesOf = (limits) =>
  fc
    .tuple(
      fc.record({
        size: fc.integer({ min: 6, max: 24 }),
        faults: fc.integer({ min: 1, max: 3 }),
        breakages: fc.nat({ max: limits.breakages }),
        touches: fc.nat({ max: 2 }),
      }),
      seeds,
    )
    .map(([shape, seed]) => randomHistory(shape, seededRandom(seed)));

const scenarioOf = (history, more = {}) => ({
  rates: [0, 1],
  world: () => new SteadyWorld(history),
  measuresBuilds: true,
  buildCost: 2,
  ...more,
});

const holds = (property, numRuns) => fc.assert(property, { seed: 1, numRuns });

test('no innocent commit is blamed, and the hunt ends within 100 runs', () => {
  const property = fc.property(historiesOf({ breakages: 2 }), seeds, (history, seed) => {
    const { result, culprits } = simulate(scenarioOf(history), seed);
    expect([...culprits, null]).toContain(result.culprit);
    expect(result.runs).toBeLessThanOrEqual(100);
  });
  holds(property, 400);
});

test.each([
  ['forked before an earlier cause was mended', 49],
  ['its revert takes out', 837],
])('a merge is not blamed for a cause on a branch that %s', (_, seed) => {
  const history = randomHistory({ size: 24, faults: 3, touches: 1 }, seededRandom(seed));
  const { result, culprits } = simulate(scenarioOf(history), 0);
  expect([...culprits, null]).toContain(result.culprit);
});

test('where every commit builds, a culprit is proven, also by several workers', () => {
  const workers = fc.integer({ min: 1, max: 3 });
  const property = fc.property(historiesOf({ breakages: 0 }), workers, (history, workers) => {
    const { result, culprits } = simulate(scenarioOf(history, { workers }), 0);
    expect(culprits).toContain(result.culprit);
    expect(result.proof.method).not.toBe('none');
    expect(result.confidence).toBeGreaterThanOrEqual(0.95);
  });
  holds(property, 200);
});

test('one steady bug costs two builds and eight runs more than a bisection', () => {
  const sizes = fc.oneof(fc.integer({ min: 1, max: 300 }), fc.constantFrom(2, 4, 64, 256));
  const property = fc.property(
    sizes,
    fc.constantFrom(0, 1, 100),
    seeds,
    (size, buildCost, seed) => {
      const { result, culprits } = simulate(
        { rates: [0, 1], size, buildCost, measuresBuilds: true },
        seed,
      );
      expect(result).toMatchObject({ culprit: culprits[0], proof: { method: 'revert' } });
      expect(result.builds).toBeLessThanOrEqual(Math.ceil(Math.log2(size)) + 2);
      expect(result.runs).toBeLessThanOrEqual(Math.ceil(Math.log2(size)) + 8);
    },
  );
  holds(property, 200);
});

/** Runs a hunt, and returns what its journal held after each of its records. */
function journalOf(scenario, seed) {
  const counts = [];
  const hunt = simulate(scenario, seed, {
    hooks: { onDecision: (_, { stats, log }) => counts.push(log.all.at(-1)?.n ?? stats.runs) },
  });
  const { iterations, decisions } = hunt.history;
  const cuts = [];
  for (let n = 0, decided = 0; n <= iterations.length; n++) {
    const cut = () =>
      cuts.push({
        iterations: iterations.slice(0, n),
        decisions: decisions.slice(0, decided),
        superseded: new Set(),
      });
    for (cut(); counts[decided] <= n; cut()) decided++;
  }
  return { ...hunt, cuts };
}

test('a hunt that is killed at any record resumes with its runs, and is as right', () => {
  const property = fc.property(historiesOf({ breakages: 1 }), seeds, (history, seed) => {
    const whole = journalOf(scenarioOf(history), seed);
    for (const stored of whole.cuts) {
      const before = [...stored.iterations];
      const { result, culprits, history: after } = simulate(scenarioOf(history), seed, { stored });
      expect(whole.result.culprit ? culprits : [...culprits, null]).toContain(result.culprit);
      expect([after.iterations.slice(0, before.length), after.superseded.size]).toEqual([
        before,
        0,
      ]);
      // Only the runs of a surprise, which must come from one build, may be made again.
      expect(result.runs).toBeLessThanOrEqual(whole.result.runs + 12);
    }
  });
  holds(property, 25);
});

test('so does a flaky one', () => {
  const scenario = { rates: [0.05, 0.8], size: 16, buildCost: 3 };
  const whole = journalOf(scenario, 1);
  for (const stored of whole.cuts)
    expect(simulate(scenario, 1, { stored }).result.culprit).toBe(whole.culprits[0]);
});

test('a proven answer never changes, whatever a resumed hunt is told or would see', () => {
  const others = fc.constantFrom({}, { proof: false }, { confidence: 0.5 }, { workers: 3 });
  const histories = historiesOf({ breakages: 0 });
  const property = fc.property(histories, others, (history, more) => {
    const { result, history: stored } = simulate(scenarioOf(history), 0);
    const changed = { ...history, faults: [] };
    const { iterations, decisions, superseded } = stored;
    const options = { stored: { iterations, decisions, superseded } };
    expect(simulate(scenarioOf(changed, more), 0, options).result).toEqual(result);
  });
  holds(property, 50);
});
