/** Whether the two ends of the range differ at all. */
import { rateInterval } from '../../util/stats/interval.ts';
import type { Observations } from './observations.ts';
import { type Posterior, PRIOR } from './posterior.ts';

/** With less belief than this in a culprit, only the ends are worth testing. */
const DOUBT_THE_ENDS = 0.2;

/** The runs to spend on a change that will not show, for each factor of e in the doubt allowed. */
const PATIENCE = 500;

/**
 * Whether the runs themselves speak for a rise, however much the prior expects one. Singling out
 * one of many commits is a second hurdle for a fluke; a short range needs more evidence instead.
 */
export function endsDiffer(seen: Observations, { rise, flat }: Posterior, doubt: number): boolean {
  const bayesFactor = rise / PRIOR.rise / (flat / PRIOR.flat);
  return bayesFactor >= (1 + 2 / Math.sqrt(seen.graph.range.length)) / doubt;
}

/** Whether to stop looking for a culprit until the ends are compared. */
export function endsInDoubt(seen: Observations, posterior: Posterior, doubt: number): boolean {
  if (!seen.endsTestable) return false;
  if (posterior.rise < DOUBT_THE_ENDS) return true;
  return seen.all.runs >= patience(doubt) && !endsDiffer(seen, posterior, doubt);
}

/** The ends that need a run: any that has had none and, while a culprit is likely, unconfirmed ones. */
export function endsToCheck(seen: Observations, { rise }: Posterior): number[] {
  return seen.unconfirmedEnds.filter((end) => rise >= DOUBT_THE_ENDS || !seen.tested.has(end));
}

export function endsAlike(seen: Observations, posterior: Posterior, doubt: number): boolean {
  if (!seen.endsTestable) return false;
  if (posterior.flat >= 1 - doubt) return true;
  const runs = seen.at(seen.graph.good).runs + seen.at(seen.graph.bad).runs;
  return runs >= patience(doubt) && !endsDiffer(seen, posterior, doubt);
}

function patience(doubt: number): number {
  return -PATIENCE * Math.log(doubt);
}

/** Bounds the rise from the good end's rate to the bad end's, from the interval of each. */
export function largestRise(seen: Observations, confidence: number): number {
  const [good, bad] = [seen.at(seen.graph.good), seen.at(seen.graph.bad)];
  const [goodRate, badRate] = [good.failures / good.runs || 0, bad.failures / bad.runs || 0];
  const { low } = rateInterval(good.failures, good.runs, confidence);
  const { high } = rateInterval(bad.failures, bad.runs, confidence);
  const margin = Math.hypot(high - badRate, goodRate - low);
  return Math.min(1 - low, Math.max(0, badRate - goodRate) + margin);
}
