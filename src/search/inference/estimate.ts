/** Summarises the posterior for users: the likeliest culprits and the two failure rates. */
import { type Interval, rateInterval } from '../../util/stats/interval.ts';
import type { Observations } from './observations.ts';
import type { Posterior, RegionProbability } from './posterior.ts';
import { type Counts, sum } from './rates.ts';

export interface Candidate {
  id: string;
  probability: number;
}

export interface RateEstimate extends Interval {
  failures: number;
  runs: number;
  /** Undefined without runs. */
  rate: number | undefined;
}

export interface Estimate {
  /** The likeliest culprits, best first. */
  leaders: Candidate[];
  /** The probability that there is a culprit at all. The commits' probabilities add up to it. */
  endsDiffer: number;
  goodRate: RateEstimate;
  badRate: RateEstimate;
  /** Every commit's probability, in the order given. A function, as it is slow on a huge range. */
  probabilities(): Candidate[];
}

const LEADERS = 10;

/** A commit's runs count toward a rate once its side of the culprit is this sure. */
const SURE_OF_SIDE = 0.9;

/** `counts` has each tested commit's real runs, which the posterior may have counted for less. */
export function estimate(
  seen: Observations,
  posterior: Pick<Posterior, 'regions' | 'rise'>,
  counts: ReadonlyMap<number, Counts>,
  confidence: number,
): Estimate {
  const { graph } = seen;
  const candidatesOf = (
    { region, rise }: RegionProbability,
    commits: readonly number[],
  ): Candidate[] =>
    commits.map((commit) => ({
      id: graph.idOf(commit),
      probability: (rise * graph.weightOf(commit)) / region.weight,
    }));
  const leaders = posterior.regions
    .flatMap((each) => candidatesOf(each, each.region.heaviest(LEADERS)))
    .sort((a, b) => b.probability - a.probability)
    .slice(0, LEADERS);

  const pooledRate = (end: number, share: 0 | 1): RateEstimate => {
    const onSide = [...counts]
      .filter(([commit]) => {
        const agreeing = posterior.regions.filter(
          ({ region }) => region.fractionInHistory(commit) === share,
        );
        return commit === end || sum(agreeing.map(({ rise }) => rise)) >= SURE_OF_SIDE;
      })
      .map(([, count]) => count);
    const failures = sum(onSide.map((count) => count.failures));
    const runs = sum(onSide.map((count) => count.runs));
    const rate = runs === 0 ? undefined : failures / runs;
    return { failures, runs, rate, ...rateInterval(failures, runs, confidence) };
  };

  return {
    leaders,
    endsDiffer: posterior.rise,
    goodRate: pooledRate(graph.good, 0),
    badRate: pooledRate(graph.bad, 1),
    probabilities() {
      const all = posterior.regions.flatMap((each) => candidatesOf(each, each.region.candidates));
      return all.sort((a, b) => graph.numberOf(b.id) - graph.numberOf(a.id));
    },
  };
}
