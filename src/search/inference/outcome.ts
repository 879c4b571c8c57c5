import { endsAlike, endsDiffer, largestRise } from './ends.ts';
import { locate } from './location.ts';
import type { Observations } from './observations.ts';
import type { Posterior } from './posterior.ts';

export type SearchOutcome =
  | { outcome: 'found'; culprit: string; probability: number }
  /** Untestable commits hide the culprit. The candidates are listed children first. */
  | { outcome: 'ambiguous'; candidates: string[]; probability: number }
  /** The bad end's failure rate exceeds the good end's by less than `ruledOut`, if at all. */
  | { outcome: 'no-difference'; ruledOut: number }
  /** The good end fails more often than the bad end. */
  | { outcome: 'reversed'; probability: number }
  /** The last `runs` all had one result, even at commits that did otherwise before. */
  | { outcome: 'stuck'; runs: number };

/**
 * The posterior is right on average over the prior, but a user has one pair of rates.
 * Using only this part of the permitted error keeps the confidence for each pair.
 */
const ERROR_MARGIN = 0.35;

export function permittedDoubt(confidence: number): number {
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
  const doubt = permittedDoubt(confidence);
  if (posterior.fall >= 1 - doubt) return { outcome: 'reversed', probability: posterior.fall };

  const noDifference = (): SearchOutcome => ({
    outcome: 'no-difference',
    ruledOut: largestRise(seen, confidence),
  });
  if (endsAlike(seen, posterior, doubt)) return noDifference();

  const location = locate(seen, posterior, doubt);
  if (!location || location.untried.length > 0) return undefined;
  const { probability, bracketed } = location;
  // An untestable end cannot hide a rise if the bad end never fails, or the good end always does.
  if (seen.unconfirmedEnds.length > 0) return posterior.rise <= doubt ? noDifference() : undefined;
  if (bracketed && !endsDiffer(seen, posterior, doubt)) return undefined;
  const candidates = location.candidates.map((commit) => seen.graph.idOf(commit));
  const [culprit] = candidates;
  // Nothing is hidden only if the ends gave runs before they turned untestable.
  if (culprit === undefined) return noDifference();
  return bracketed && candidates.length === 1
    ? { outcome: 'found', culprit, probability }
    : { outcome: 'ambiguous', candidates, probability };
}
