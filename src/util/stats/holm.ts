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
