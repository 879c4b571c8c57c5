/** The rules for when the search stops, and with which outcome. */
import { endsAlike, endsDiffer, largestRise } from './ends.ts';
import { locate } from './location.ts';
import type { Observations } from './observations.ts';
import type { Posterior } from './posterior.ts';

export type SearchOutcome =
  | { kind: 'found'; culprit: string; probability: number }
  /** Untestable commits hide the culprit. The candidates are listed children first. */
  | { kind: 'ambiguous'; candidates: string[]; probability: number }
  /** The bad end's failure rate exceeds the good end's by less than `ruledOut`, if at all. */
  | { kind: 'no-difference'; ruledOut: number }
  /** The good end fails more often than the bad end. */
  | { kind: 'reversed'; probability: number }
  /** The last `runs` all had one result, even at commits that did otherwise before. */
  | { kind: 'stuck'; runs: number };

/**
 * A posterior is right on average over the prior, but a user has one particular pair of rates. The
 * search uses only this fraction of the error that the confidence permits, so that the confidence
 * holds for each pair.
 */
const ERROR_MARGIN = 0.35;

/** An outcome needs a posterior probability of 1 − maxError: 98.25% at a confidence of 95%. */
export function maxErrorFor(confidence: number): number {
  return (1 - confidence) * ERROR_MARGIN;
}

export function searchOutcome(
  seen: Observations,
  posterior: Posterior,
  confidence: number,
): SearchOutcome | undefined {
  const { good, bad } = seen.graph;
  if ([good, bad].some((end) => !seen.tested.has(end) && !seen.untestable.has(end))) {
    return undefined;
  }
  const maxError = maxErrorFor(confidence);
  if (posterior.fall >= 1 - maxError) return { kind: 'reversed', probability: posterior.fall };

  const noDifference = (): SearchOutcome => ({
    kind: 'no-difference',
    ruledOut: largestRise(seen, confidence),
  });
  if (endsAlike(seen, posterior, maxError)) return noDifference();

  const location = locate(seen, posterior, maxError);
  if (!location || location.untried.length > 0) return undefined;
  const { probability, bracketed } = location;
  // An untestable end cannot hide a rise if the bad end never fails, or the good end always does.
  if (seen.unconfirmedEnds.length > 0)
    return posterior.rise <= maxError ? noDifference() : undefined;
  if (bracketed && !endsDiffer(seen, posterior, maxError)) return undefined;
  const candidates = location.candidates.map((commit) => seen.graph.idOf(commit));
  const [culprit] = candidates;
  // The list is empty only if the ends gave runs before they turned untestable.
  if (culprit === undefined) return noDifference();
  return bracketed && candidates.length === 1
    ? { kind: 'found', culprit, probability }
    : { kind: 'ambiguous', candidates, probability };
}
