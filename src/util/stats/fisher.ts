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
