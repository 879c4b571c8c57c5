import { rateInterval } from '../../stats/interval.ts';
import type { Observations } from './observations.ts';
import { type Posterior, PRIOR } from './posterior.ts';
import { probesOf } from './probes.ts';
import { sum } from './rates.ts';
import type { Region } from './region.ts';

export type Conclusion =
  | { outcome: 'found'; culprit: string; probability: number }
  /** Untestable commits hide the culprit. The candidates are listed children first. */
  | { outcome: 'ambiguous'; candidates: string[]; probability: number }
  /** The bad end's failure rate exceeds the good end's by less than `ruledOut`. */
  | { outcome: 'no-difference'; ruledOut: number; probability: number }
  /** The good end fails more often than the bad end. */
  | { outcome: 'reversed'; probability: number };

/**
 * The posterior is right on average over the prior, but a user has one pair of rates.
 * Using only this part of the permitted error keeps the confidence for each pair.
 */
const ERROR_MARGIN = 0.6;

/** Times ln(1 / error): the runs at the ends after which a change too small to show is given up. */
const PATIENCE = 600;

export function permittedDoubt(confidence: number): number {
  return (1 - confidence) * ERROR_MARGIN;
}

export function conclude(
  seen: Observations,
  posterior: Posterior,
  confidence: number,
): Conclusion | undefined {
  const doubt = permittedDoubt(confidence);
  const { good, bad } = seen.graph;
  if ([good, bad].some((end) => !seen.tested.has(end) && !seen.untestable.has(end))) return;

  // Ends that are alike must seldom be said to differ, however much the prior expects them to.
  const differ = (change: 'rise' | 'fall'): boolean =>
    posterior.flat / PRIOR.flat <= (doubt * posterior[change]) / PRIOR[change];
  if (posterior.fall >= 1 - doubt && differ('fall')) {
    return { outcome: 'reversed', probability: posterior.fall };
  }
  const endRuns = seen.at(good).runs + seen.at(bad).runs;
  const tired = endRuns >= -PATIENCE * Math.log(doubt) && !differ('rise');
  if (seen.endsTestable && (posterior.flat >= 1 - doubt || tired)) {
    const ruledOut = largestRise(seen, confidence);
    return { outcome: 'no-difference', ruledOut, probability: posterior.flat };
  }

  const located = locate(seen, posterior, doubt);
  if (!located || located.regions.some((region) => remainingProbes(region, seen).length > 0))
    return;
  const { regions, probability, bracketed } = located;
  if (bracketed && (seen.unconfirmedEnds.length > 0 || !differ('rise'))) return;
  const candidates = regions
    .flatMap((region) => region.candidates)
    .sort((a, b) => b - a)
    .map((commit) => seen.graph.idOf(commit));
  const [culprit] = candidates;
  return bracketed && culprit !== undefined && candidates.length === 1
    ? { outcome: 'found', culprit, probability }
    : { outcome: 'ambiguous', candidates, probability };
}

interface Location {
  regions: Region[];
  probability: number;
  /** Whether there are runs on both sides of it. */
  bracketed: boolean;
}

/** Where the culprit is, once that is sure enough. */
export function locate(
  seen: Observations,
  { regions, flat }: Posterior,
  doubt: number,
): Location | undefined {
  const isBracketed = ({ before, after }: Region): boolean => before.runs > 0 && after.runs > 0;
  const [leader] = regions;
  if (leader && leader.rise >= 1 - doubt && isBracketed(leader.region)) {
    return { regions: [leader.region], probability: leader.rise, bracketed: true };
  }
  if (seen.endsTestable) return undefined;
  // A change next to an untestable end looks exactly like no change at all.
  const outer = regions.filter(({ region }) => !isBracketed(region));
  const probability = flat + sum(outer.map(({ rise, fall }) => rise + fall));
  if (probability < 1 - doubt) return undefined;
  const hiding = outer.length > 0 ? outer : regions;
  return { regions: hiding.map(({ region }) => region), probability, bracketed: false };
}

/** The commits that could still narrow a region down, the safest first. */
export function remainingProbes(region: Region, seen: Observations): number[] {
  const bracketed = region.before.runs > 0 && region.after.runs > 0;
  if (bracketed && region.candidates.length === 1) return [];
  return probesOf(region, seen, 2)
    .sort((a, b) => a.risk - b.risk)
    .map(({ commit }) => commit);
}

/** The upper limit of the difference between the ends' rates, from the interval of each. */
function largestRise(seen: Observations, confidence: number): number {
  const [good, bad] = [seen.at(seen.graph.good), seen.at(seen.graph.bad)];
  const [goodRate, badRate] = [good.failures / good.runs, bad.failures / bad.runs];
  const margin = Math.hypot(
    rateInterval(bad.failures, bad.runs, confidence).high - badRate,
    goodRate - rateInterval(good.failures, good.runs, confidence).low,
  );
  return Math.max(0, badRate - goodRate) + margin;
}
