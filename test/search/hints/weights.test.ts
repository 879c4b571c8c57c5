import { expect, test } from 'vitest';
import { GOOD, linearHistory } from '../../../bench/hunt/history.ts';
import { weighByKnown } from '../../../src/runner/hunt/hints/known-weights.ts';
import { favouring, TRUST } from '../../../src/search/hints/weights.ts';

const range = { good: { id: GOOD }, commits: linearHistory(1000) };

/** The prior that the culprit is one of the commits numbered `from` to `to`. */
function share({ commits }, from, to) {
  const total = (list) => list.reduce((sum, { weight = 1 }) => sum + weight, 0);
  return total(commits.filter(({ id }) => id >= from && id <= to)) / total(commits);
}

test('a suspect gets the trust in it, and the others keep the rest', () => {
  expect(share(favouring(range, ['7'], TRUST.suspect), 7, 7)).toBeCloseTo(0.75, 2);
  expect(favouring(range, ['elsewhere'], TRUST.suspect)).toEqual(range);
});

test('however many earlier results agree, they rule out no commit', () => {
  const known = [
    { commit: '500', bad: 0, good: 1e9 },
    { commit: '510', bad: 1e9, good: 0 },
  ];
  const hinted = weighByKnown(range, known);
  expect(share(hinted, 501, 510)).toBeCloseTo(0.9, 2);
  expect(share(hinted, 1, 500)).toBeCloseTo(0.05, 2);
});

test('a pass says less than a failure, as a flaky test passes at bad commits too', () => {
  const after = (result) => share(weighByKnown(range, [{ commit: '500', ...result }]), 501, 1000);
  expect(after({ bad: 0, good: 1 })).toBeGreaterThan(0.55);
  expect(1 - after({ bad: 1, good: 0 })).toBeGreaterThan(after({ bad: 0, good: 1 }));
});
