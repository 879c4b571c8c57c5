// Significance tests on failure counts, and the correction for making several comparisons.

import { logChoose } from './special.ts';

/** Tables that are equally likely must count as such despite rounding. */
const LOG_TOLERANCE = 1e-7;

/** Fisher's exact two-sided p-value for "A and B fail at the same rate". */
export function fisherExact(
  failuresA: number,
  runsA: number,
  failuresB: number,
  runsB: number,
): number {
  const failures = failuresA + failuresB;
  const logTables = logChoose(runsA + runsB, failures);
  const logProbability = (inA: number): number =>
    logChoose(runsA, inA) + logChoose(runsB, failures - inA) - logTables;

  const observed = logProbability(failuresA);
  let asExtreme = 0;
  let total = 0;
  for (let inA = Math.max(0, failures - runsB); inA <= Math.min(failures, runsA); inA++) {
    const table = logProbability(inA);
    total += Math.exp(table);
    if (table <= observed + LOG_TOLERANCE) asExtreme += Math.exp(table);
  }
  return asExtreme / total;
}

/** Whether p ≤ alpha, with a tolerance so that rounding cannot exclude p = alpha. */
export function isSignificant(p: number, alpha: number): boolean {
  return p <= alpha * (1 + 1e-9);
}

/**
 * Returns the smallest n for which 0 failures in n new runs differ from `failures` in `runs`, by
 * Fisher's exact test at p ≤ `alpha`. `failures` must be at least 1.
 */
export function runsToConfirmFix(failures: number, runs: number, alpha: number): number {
  // The one-sided p-value is the chance that every failure falls among the old runs:
  // C(runs, failures) / C(runs + clean, failures). It falls as `clean` grows, so bisect on it.
  const oneSided = (clean: number): number =>
    Math.exp(logChoose(runs, failures) - logChoose(runs + clean, failures));
  let enough = 1;
  while (!isSignificant(oneSided(enough), alpha)) enough *= 2;
  for (let tooFew = Math.floor(enough / 2); enough - tooFew > 1; ) {
    const middle = Math.floor((tooFew + enough) / 2);
    if (!isSignificant(oneSided(middle), alpha)) tooFew = middle;
    else enough = middle;
  }
  // The two-sided p-value is at least as large but not monotonic, so step up from there.
  while (!isSignificant(fisherExact(failures, runs, 0, enough), alpha)) enough++;
  return enough;
}

export type Table = [failuresA: number, runsA: number, failuresB: number, runsB: number];

/**
 * Returns a two-sided p-value for whether A and B fail at different rates, given one table for each
 * group, where the groups' own rates may differ. With d = |Σ (A's failures - expected)| and V its
 * variance, as in the Cochran-Mantel-Haenszel test, Bernstein's inequality gives
 * p ≤ 2·exp(-d² / (2·(V + d/3))).
 * The usual normal approximation would call a single failure of a little-used A significant.
 */
export function stratifiedTest(tables: readonly Table[]): number {
  let excess = 0;
  let variance = 0;
  for (const [failuresA, runsA, failuresB, runsB] of tables) {
    const runs = runsA + runsB;
    const failures = failuresA + failuresB;
    if (runs < 2) continue;
    excess += failuresA - (runsA * failures) / runs;
    variance += (runsA * runsB * failures * (runs - failures)) / (runs * runs * (runs - 1));
  }
  const distance = Math.abs(excess);
  if (distance === 0) return 1;
  return Math.min(1, 2 * Math.exp(-(distance ** 2) / (2 * (variance + distance / 3))));
}

/**
 * Holm's correction for m comparisons: the k-th smallest p-value (k from 0) becomes (m - k)·p, at
 * least the one before it and at most 1. The result is in the order of the input.
 */
export function holmAdjust(pValues: readonly number[]): number[] {
  const ascending = [...pValues.entries()].sort(([, a], [, b]) => a - b);
  const adjusted = [...pValues];
  let highest = 0;
  for (const [rank, [index, pValue]] of ascending.entries()) {
    highest = Math.max(highest, pValue * (pValues.length - rank));
    adjusted[index] = Math.min(1, highest);
  }
  return adjusted;
}
