import { rateInterval } from '../../stats/interval.ts';
import { locate } from './location.ts';
import type { Observations } from './observations.ts';
import { type Posterior, PRIOR } from './posterior.ts';

export type Conclusion =
  | { outcome: 'found'; culprit: string; probability: number }
  /** Untestable commits hide the culprit. The candidates are listed children first. */
  | { outcome: 'ambiguous'; candidates: string[]; probability: number }
  /** The bad end's failure rate exceeds the good end's by less than `ruledOut`, if at all. */
  | { outcome: 'no-difference'; ruledOut: number }
  /** The good end fails more often than the bad end. */
  | { outcome: 'reversed'; probability: number };

/**
 * The posterior is right on average over the prior, but a user has one pair of rates.
 * Using only this part of the permitted error keeps the confidence for each pair.
 */
const ERROR_MARGIN = 0.35;

/** Times ln(1 / doubt): the runs at the ends after which a change too small to show is given up. */
const PATIENCE = 600;

export function permittedDoubt(confidence: number): number {
  return (1 - confidence) * ERROR_MARGIN;
}

export function conclude(
  seen: Observations,
  posterior: Posterior,
  confidence: number,
): Conclusion | undefined {
  const { good, bad } = seen.graph;
  if ([good, bad].some((end) => !seen.tested.has(end) && !seen.untestable.has(end))) {
    return undefined;
  }
  const doubt = permittedDoubt(confidence);
  if (posterior.fall >= 1 - doubt) return { outcome: 'reversed', probability: posterior.fall };

  const differ = endsDiffer(seen, posterior, doubt);
  const outOfPatience = seen.at(good).runs + seen.at(bad).runs >= -PATIENCE * Math.log(doubt);
  if (seen.endsTestable && (posterior.flat >= 1 - doubt || (outOfPatience && !differ))) {
    return noDifference(seen, confidence);
  }

  const location = locate(seen, posterior, doubt);
  if (!location || location.untried.length > 0) return undefined;
  const { probability, bracketed } = location;
  if (bracketed && (!differ || seen.unconfirmedEnds.length > 0)) return undefined;
  const candidates = location.candidates.map((commit) => seen.graph.idOf(commit));
  const [culprit] = candidates;
  // Nothing is hidden only if the ends gave runs before they turned untestable.
  if (culprit === undefined) return noDifference(seen, confidence);
  return bracketed && candidates.length === 1
    ? { outcome: 'found', culprit, probability }
    : { outcome: 'ambiguous', candidates, probability };
}

/**
 * Whether the runs themselves speak for a rise, however much the prior expects one. Singling out
 * one of many commits is a second hurdle for a fluke; a short range needs more evidence instead.
 */
function endsDiffer({ graph }: Observations, { rise, flat }: Posterior, doubt: number): boolean {
  const bayesFactor = rise / PRIOR.rise / (flat / PRIOR.flat);
  return bayesFactor >= (1 + 2 / Math.sqrt(graph.candidateCount)) / doubt;
}

/** Bounds the difference between the ends' rates by combining the interval of each (Newcombe). */
function noDifference(seen: Observations, confidence: number): Conclusion {
  const [good, bad] = [seen.at(seen.graph.good), seen.at(seen.graph.bad)];
  const [goodRate, badRate] = [good.failures / good.runs || 0, bad.failures / bad.runs || 0];
  const margin = Math.hypot(
    rateInterval(bad.failures, bad.runs, confidence).high - badRate,
    goodRate - rateInterval(good.failures, good.runs, confidence).low,
  );
  return { outcome: 'no-difference', ruledOut: Math.max(0, badRate - goodRate) + margin };
}
