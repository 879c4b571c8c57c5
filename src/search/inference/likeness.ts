/**
 * Quick tests of whether an old commit is better than the bad end. They only pick a good end, so
 * "alike" may come early: if it is wrong, the range is one stride longer than it had to be.
 */
import { median } from '../../util/stats/quantile.ts';
import { mannWhitney } from '../../util/stats/rank.ts';
import { type Counts, RATES, RunCounts, sum } from './rates.ts';

export type Likeness = 'better' | 'alike';

/** The Bayes factors that settle it. With no older commit to try, "alike" needs far more. */
const FACTOR = { better: 100, alike: 1 / 5, lastAlike: 1 / 500 };
/** The priors that the bad end always fails, and that a better commit never does. */
const [ALWAYS_FAILS, NEVER_FAILS] = [0.3, 0.6];
/** Otherwise a better commit fails at one of these fractions of the bad end's rate. */
const FRACTIONS = [0.1, 0.2, 0.35, 0.5];
/** More runs than this many times the bad side's add little, as its rate stays as unsure. */
const MOST_RUNS = { times: 4, plus: 30 };

export function compareRates(own: Counts, badSide: Counts, isLast: boolean): Likeness | undefined {
  const likelihood = (rate: number): number =>
    rate ** own.failures * (1 - rate) ** (own.runs - own.failures);
  const rates = new RunCounts(badSide.failures, badSide.runs).likelihood.map((fit, step) => {
    const rate = RATES[step] ?? 0;
    return {
      rate,
      weight: fit * ((1 - ALWAYS_FAILS) / RATES.length + (rate === 1 ? ALWAYS_FAILS : 0)),
    };
  });
  const ifBetter = (rate: number): number =>
    NEVER_FAILS * likelihood(0) +
    ((1 - NEVER_FAILS) * sum(FRACTIONS.map((part) => likelihood(part * rate)))) / FRACTIONS.length;
  const factor =
    sum(rates.map(({ rate, weight }) => weight * ifBetter(rate))) /
    sum(rates.map(({ rate, weight }) => weight * likelihood(rate)));
  if (factor >= FACTOR.better) return 'better';
  if (factor <= (isLast ? FACTOR.lastAlike : FACTOR.alike)) return 'alike';
  if (own.runs < MOST_RUNS.times * badSide.runs + MOST_RUNS.plus) return undefined;
  return factor > 1 / FACTOR.alike ? 'better' : 'alike';
}

/** Five values that are all below five others have a p-value just under this. */
const SIGNIFICANT = 0.01;
const MOST_VALUES = 15;

/** `minChange` is a fraction. */
export function compareValues(
  own: readonly number[],
  others: readonly number[],
  { better, minChange }: { better: 'lower' | 'higher'; minChange: number },
): Likeness | undefined {
  const gain = (better === 'lower' ? 1 : -1) * (median(others) - median(own));
  if (!(gain > 0 && gain >= minChange * Math.abs(median(own)))) return 'alike';
  if (mannWhitney(own, others) <= SIGNIFICANT) return 'better';
  return own.length < MOST_VALUES ? undefined : 'alike';
}
