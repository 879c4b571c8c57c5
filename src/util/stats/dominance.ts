/**
 * Cliff's delta, P(x > y) - P(x < y) for x from `a` and y from `b`, which runs from -1 to 1. Its
 * sign is the direction that a rank test has found, which the medians can hide or even contradict.
 */
export function dominance(a: readonly number[], b: readonly number[]): number {
  const others = Float64Array.from(b).sort();
  let below = 0;
  let notAbove = 0;
  let balance = 0;
  for (const value of Float64Array.from(a).sort()) {
    while ((others[below] ?? Infinity) < value) below++;
    while ((others[notAbove] ?? Infinity) <= value) notAbove++;
    balance += below - (others.length - notAbove);
  }
  return balance / (a.length * b.length);
}
