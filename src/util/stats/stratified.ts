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
