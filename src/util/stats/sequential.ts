export interface SequentialTest {
  /** The failure rate of a bad commit. It must be above `goodRate`. */
  badRate: number;
  goodRate: number;
  confidence: number;
}

/**
 * A sequential probability ratio test. Returns the verdict, or undefined if more runs are needed.
 * The likelihood ratio is L = (badRate/goodRate)^bad · ((1 - badRate)/(1 - goodRate))^good.
 * The test stops when L or 1/L reaches 1/(1 - confidence). By Ville's inequality, that keeps each
 * error rate at or below 1 - confidence, which Wald's usual bounds only approximate.
 */
export function sequentialVerdict(
  { good, bad }: { good: number; bad: number },
  { badRate, goodRate, confidence }: SequentialTest,
): 'good' | 'bad' | undefined {
  const forBad = bad === 0 ? 0 : bad * Math.log(badRate / goodRate);
  const forGood = good === 0 ? 0 : good * Math.log((1 - goodRate) / (1 - badRate));
  const bound = -Math.log1p(-confidence);
  // If goodRate is 0, one failure outweighs any number of passes.
  if (forBad === Number.POSITIVE_INFINITY || forBad - forGood >= bound) return 'bad';
  return forGood - forBad >= bound ? 'good' : undefined;
}
