import { fisherExact } from './fisher.ts';
import { logChoose } from './special.ts';

/** A p-value of exactly `alpha` counts, despite rounding. */
export function isSignificant(p: number, alpha: number): boolean {
  return p <= alpha * (1 + 1e-9);
}

/**
 * The fewest runs without a failure that Fisher's exact test tells, with a p-value of at most
 * `alpha`, from `failures` in `runs`. There must be a failure.
 */
export function runsToConfirmFix(failures: number, runs: number, alpha: number): number {
  // The chance that every failure falls among the old runs. It only shrinks, so it can be bisected.
  const oneSided = (clean: number): number =>
    Math.exp(logChoose(runs, failures) - logChoose(runs + clean, failures));
  let enough = 1;
  while (!isSignificant(oneSided(enough), alpha)) enough *= 2;
  for (let tooFew = Math.floor(enough / 2); enough - tooFew > 1; ) {
    const middle = Math.floor((tooFew + enough) / 2);
    if (!isSignificant(oneSided(middle), alpha)) tooFew = middle;
    else enough = middle;
  }
  // The two-sided p-value is never smaller, but does not fall steadily.
  while (!isSignificant(fisherExact(failures, runs, 0, enough), alpha)) enough++;
  return enough;
}
