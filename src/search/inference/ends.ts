/** Decides whether the two ends of the range differ at all. */

import { rateInterval } from '../../util/stats/interval.ts';
import { type CulpritLocation, isOneCommit } from './location.ts';
import type { Observations } from './observations.ts';
import { type Posterior, PRIOR } from './posterior.ts';

/** While the probability that there is a culprit is below this, only the ends are tested. */
const MIN_CHANCE_OF_CULPRIT = 0.2;

/** The search gives up on a change that does not show after this × ln(1 / maxError) runs. */
const GIVE_UP_RUNS = 500;

/**
 * Whether the runs themselves favour a rise, however much the prior expects one. The Bayes factor
 * of a rise against no change must reach (1 + 2 / √commits) / maxError. In a long range a fluke
 * must also single out one commit. A short range lacks that hurdle, so it needs more evidence.
 */
export function endsDiffer(
  seen: Observations,
  { rise, flat }: Posterior,
  maxError: number,
): boolean {
  const bayesFactor = rise / PRIOR.rise / (flat / PRIOR.flat);
  return bayesFactor >= (1 + 2 / Math.sqrt(seen.graph.range.length)) / maxError;
}

/** Whether to stop looking for a culprit until the ends are compared. */
export function mustCompareEnds(
  seen: Observations,
  posterior: Posterior,
  maxError: number,
): boolean {
  if (!seen.endsTestable) return false;
  if (posterior.rise < MIN_CHANCE_OF_CULPRIT) return true;
  return (
    seen.all.runs >= runsBeforeGivingUp(seen, maxError) && !endsDiffer(seen, posterior, maxError)
  );
}

/**
 * The ends that need a run now. The search takes the user's word for them until the runs cast
 * doubt on it, or until it is about to stop with anything but one culprit.
 */
export function endsToCheck(
  seen: Observations,
  { rise }: Posterior,
  location: CulpritLocation | undefined,
): number[] {
  if (rise < MIN_CHANCE_OF_CULPRIT) return seen.untriedEnds;
  if (!location) return [];
  const all = !isOneCommit(location) && location.untried.length === 0;
  return seen.unconfirmedEnds.filter((end) => all || seen.tested.has(end));
}

export function endsAlike(seen: Observations, posterior: Posterior, maxError: number): boolean {
  if (!seen.endsTestable || seen.untriedEnds.length > 0) return false;
  if (posterior.flat >= 1 - maxError) return true;
  const runs = seen.at(seen.graph.good).runs + seen.at(seen.graph.bad).runs;
  return runs >= runsBeforeGivingUp(seen, maxError) && !endsDiffer(seen, posterior, maxError);
}

/** In bursts each run takes many real ones, so the search settles for ruling out a larger change. */
function runsBeforeGivingUp({ burst }: Observations, maxError: number): number {
  return (-GIVE_UP_RUNS * Math.log(maxError)) / Math.sqrt(burst);
}

/**
 * Returns an upper bound on the bad end's rate minus the good end's: the observed difference plus
 * √(a² + b²), where a and b are the distances from each rate to the edge of its interval.
 */
export function largestRise(seen: Observations, confidence: number): number {
  const [good, bad] = [seen.at(seen.graph.good), seen.at(seen.graph.bad)];
  const [goodRate, badRate] = [good.failures / good.runs || 0, bad.failures / bad.runs || 0];
  const { low } = rateInterval(good.failures, good.runs, confidence);
  const { high } = rateInterval(bad.failures, bad.runs, confidence);
  const margin = Math.hypot(high - badRate, goodRate - low);
  return Math.min(1 - low, Math.max(0, badRate - goodRate) + margin);
}
