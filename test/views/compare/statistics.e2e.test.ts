import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { metric, suite, writeJournal } from '../journal.ts';

// The expected values are from scipy 1.10.1: fisher_exact and mannwhitneyu, then Holm's rule in
// numpy. The iterations come from trying 1, 2, 3… clean runs with fisher_exact.

const values = (count, base, stride) =>
  Array.from({ length: count }, (_, n) => base + ((n * stride) % 13));
const near = (expected: number) => expect.closeTo(expected, 9 - Math.floor(Math.log10(expected)));

test('a whole comparison agrees with scipy', async () => {
  const box = new Sandbox();
  const side = (file, iterations, failures, a, b) => {
    const steps = [suite('unit', failures), metric('a', a), metric('b', b)];
    writeJournal(box, file, { steps, iterations });
  };
  side('old.yml', 40, { c1: 12, c2: 1, c3: 3, c4: 0 }, values(40, 100, 7), values(40, 100, 7));
  side('new.yml', 50, { c1: 0, c2: 15, c3: 2, c4: 0 }, values(50, 103, 5), values(50, 101, 5));
  const { stdout, code } = await box.bisector('compare', 'old.yml', 'new.yml', '--format', 'json');
  const { rates, metrics, comparisons } = JSON.parse(stdout);
  expect([code, comparisons]).toEqual([1, 7]);
  expect(rates.map((r) => [r.case, r.p, r.adjustedP, r.outcome, r.iterationsToConfirmFix])).toEqual(
    [
      [null, near(1), near(1), 'not-significant', 18],
      ['c1', near(2.0397601366908888e-5), near(0.0001427832095683622), 'improvement', 19],
      ['c2', near(0.0005844370654744901), near(0.0034029788168696406), 'regression', 18],
      ['c3', near(0.6521443770121493), near(1), 'not-significant', 537],
      ['c4', near(1), near(1), 'not-significant', null],
    ],
  );
  expect(metrics.map((m) => [m.p, m.adjustedP, m.outcome])).toEqual([
    [near(0.0005671631361449401), near(0.0034029788168696406), 'regression'],
    [near(0.16261907253497687), near(0.6504762901399075), 'not-significant'],
  ]);
});
