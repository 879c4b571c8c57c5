import fc from 'fast-check';
import { expect, test } from 'vitest';
import { talliesAfter, weighByKnown } from '../../../../src/runner/hunt/hints/known-weights.ts';

test('in any graph, a commit gets the results at it and at its descendants', () => {
  const node = fc.record({
    gaps: fc.array(fc.integer({ min: 1, max: 6 }), { minLength: 1, maxLength: 3 }),
    result: fc.option(fc.record({ bad: fc.nat(5), good: fc.nat(5) })),
  });
  fc.assert(
    fc.property(fc.array(node, { minLength: 1, maxLength: 40, size: 'max' }), (nodes) => {
      const commits = nodes.map(({ gaps }, n) => ({
        id: `${n}`,
        parents: gaps.map((gap) => `${n + gap}`),
      }));
      const results = new Map(nodes.flatMap(({ result }, n) => (result ? [[`${n}`, result]] : [])));
      const expected = commits.map(() => ({ bad: 0, good: 0 }));
      for (const [tip, { bad, good }] of results) {
        const history = new Set([tip]);
        for (const [n, { id, parents }] of commits.entries()) {
          if (tip !== '0' && !history.has(id)) continue;
          for (const parent of parents) history.add(parent);
          expected[n].bad += bad;
          expected[n].good += good;
        }
      }
      expect(talliesAfter(commits, results)).toEqual(expected);
    }),
    { seed: 1 },
  );
});

/** The prior that the culprit is one of the commits numbered `from` to `to`, of 1,000. */
function share(known, from, to) {
  const line = Array.from({ length: 1000 }, (_, n) => ({ id: `${n + 1}`, parents: [`${n}`] }));
  const { commits } = weighByKnown({ good: { id: '0' }, commits: line.reverse() }, known);
  const total = (list) => list.reduce((sum, { weight = 1 }) => sum + weight, 0);
  return total(commits.filter(({ id }) => id >= from && id <= to)) / total(commits);
}

test('however many earlier results agree, they rule out no commit', () => {
  const known = [
    { commit: '500', bad: 0, good: 1e9 },
    { commit: '510', bad: 1e9, good: 0 },
  ];
  expect(share(known, 501, 510)).toBeCloseTo(0.9, 2);
  expect(share(known, 1, 500)).toBeCloseTo(0.05, 2);
});

test('a pass says less than a failure, as a flaky test passes at bad commits too', () => {
  const after = (result) => share([{ commit: '500', ...result }], 501, 1000);
  expect(after({ bad: 0, good: 1 })).toBeGreaterThan(0.55);
  expect(1 - after({ bad: 1, good: 0 })).toBeGreaterThan(after({ bad: 0, good: 1 }));
});
