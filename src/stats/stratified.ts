import { normalTail } from './special.ts';

export type Table = [failuresA: number, runsA: number, failuresB: number, runsB: number];

/**
 * The two-sided Cochran-Mantel-Haenszel test, with a continuity correction: whether A and B
 * differ within groups whose own failure rates may be anything.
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
  const distance = Math.abs(excess) - 0.5;
  return distance <= 0 ? 1 : 2 * normalTail(distance / Math.sqrt(variance));
}
