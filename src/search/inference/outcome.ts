/** The rules for when the search stops, and with which outcome. */
import { endsAlike, endsDiffer, largestRise } from './ends.ts';
import { isOneCommit, locate } from './location.ts';
import type { Observations } from './observations.ts';
import type { Posterior } from './posterior.ts';

export type SearchOutcome =
  | { kind: 'found'; culprit: string; probability: number }
  /** Untestable commits hide the culprit. The candidates are listed children first. */
  | { kind: 'ambiguous'; candidates: string[]; probability: number }
  /** The bad end's failure rate exceeds the good end's by less than `ruledOut`, if at all. */
  | { kind: 'no-difference'; ruledOut: number | null }
  /** The good end fails more often than the bad end. */
  | { kind: 'reversed'; probability: number };

/** `maxError` is the posterior probability of being wrong at which the search may stop. */
export function searchOutcome(
  seen: Observations,
  posterior: Posterior,
  { confidence, maxError }: { confidence: number; maxError: number },
): SearchOutcome | undefined {
  if (posterior.fall >= 1 - maxError && seen.untriedEnds.length === 0) {
    return { kind: 'reversed', probability: posterior.fall };
  }

  const noDifference = (): SearchOutcome => ({
    kind: 'no-difference',
    ruledOut: largestRise(seen, confidence),
  });
  if (endsAlike(seen, posterior, maxError)) return noDifference();

  const location = locate(seen, posterior, maxError);
  if (!location || location.untried.length > 0) return undefined;
  const { probability, bracketed } = location;
  // An untestable end cannot hide a rise if the bad end never fails, or the good end always does.
  if (posterior.rise <= maxError && seen.unconfirmedEnds.length > 0) {
    return seen.untriedEnds.length === 0 ? noDifference() : undefined;
  }
  const needsEnd = (end: number): boolean => seen.tested.has(end) || !isOneCommit(location);
  if (seen.unconfirmedEnds.some(needsEnd)) return undefined;
  if (bracketed && !endsDiffer(seen, posterior, maxError)) return undefined;
  const candidates = location.candidates.map((commit) => seen.graph.idOf(commit));
  const [culprit] = candidates;
  // The list is empty only if the ends gave runs before they turned untestable.
  if (culprit === undefined) return noDifference();
  return isOneCommit(location)
    ? { kind: 'found', culprit, probability }
    : { kind: 'ambiguous', candidates, probability };
}
