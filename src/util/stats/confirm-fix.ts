import { fisherExact } from './fisher.ts';
import { logChoose } from './special.ts';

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
