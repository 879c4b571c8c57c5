// Compares two samples of measurements by rank, which assumes no particular distribution.

import { normalTail } from './special.ts';

/** Up to this many pairs the exact distribution is cheap, and its counts stay exact in a double. */
const EXACT_PAIRS = 625;

/**
 * The two-sided p-value of the Mann-Whitney test for "a and b come from the same distribution":
 * exact for small samples without ties, otherwise normal with tie and continuity corrections.
 */
export function mannWhitney(a: readonly number[], b: readonly number[]): number {
  const pairs = a.length * b.length;
  if (pairs === 0) return 1;
  const { wins, tieTerm } = countWins(a, b);
  const u = Math.min(wins, pairs - wins);
  if (tieTerm === 0 && pairs <= EXACT_PAIRS) {
    return Math.min(1, 2 * exactTail(u, a.length, b.length));
  }
  const size = a.length + b.length;
  const variance = (pairs / 12) * (size + 1 - tieTerm / (size * (size - 1)));
  const distance = pairs / 2 - u - 0.5;
  return distance <= 0 ? 1 : 2 * normalTail(distance / Math.sqrt(variance));
}

/** In how many pairs a's value is the greater (a tie is half), and Σ t³ - t over groups of ties. */
function countWins(a: readonly number[], b: readonly number[]): { wins: number; tieTerm: number } {
  const groups = new Map<number, { inA: number; inB: number }>();
  for (const [index, value] of [...a, ...b].entries()) {
    const group = groups.get(value) ?? { inA: 0, inB: 0 };
    group[index < a.length ? 'inA' : 'inB']++;
    groups.set(value, group);
  }
  let wins = 0;
  let tieTerm = 0;
  let lowerInB = 0;
  for (const [, { inA, inB }] of [...groups].sort(([x], [y]) => x - y)) {
    wins += inA * (lowerInB + inB / 2);
    tieTerm += (inA + inB) ** 3 - (inA + inB);
    lowerInB += inB;
  }
  return { wins, tieTerm };
}

/** P(U ≤ u): the orderings with k wins are the coefficients of Π (1 - q^(n+i)) / (1 - q^i). */
function exactTail(u: number, m: number, n: number): number {
  const orderings = new Float64Array(u + 1);
  orderings[0] = 1;
  const at = (wins: number): number => orderings[wins] ?? 0;
  let total = 1;
  for (let i = 1; i <= m; i++) {
    for (let wins = u; wins >= n + i; wins--) orderings[wins] = at(wins) - at(wins - n - i);
    for (let wins = i; wins <= u; wins++) orderings[wins] = at(wins) + at(wins - i);
    total *= (n + i) / i;
  }
  return orderings.reduce((sum, count) => sum + count) / total;
}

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
