export interface SequentialTest {
  /** The failure rate of a bad commit. It must be above `goodRate`. */
  badRate: number;
  goodRate: number;
  confidence: number;
}

/**
 * A sequential probability ratio test: the verdict, or undefined while more runs are needed.
 *
 * Wald's usual bounds only approximate the error rates. Waiting for a likelihood ratio of
 * 1 / (1 - confidence) either way keeps each of them at or below 1 - confidence (Ville's inequality).
 */
export function sequentialVerdict(
  { good, bad }: { good: number; bad: number },
  { badRate, goodRate, confidence }: SequentialTest,
): 'good' | 'bad' | undefined {
  const forBad = bad === 0 ? 0 : bad * Math.log(badRate / goodRate);
  const forGood = good === 0 ? 0 : good * Math.log((1 - goodRate) / (1 - badRate));
  const bound = -Math.log1p(-confidence);
  // A failure that a good commit cannot have outweighs any number of passes.
  if (forBad === Number.POSITIVE_INFINITY || forBad - forGood >= bound) return 'bad';
  return forGood - forBad >= bound ? 'good' : undefined;
}
