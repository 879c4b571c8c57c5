/** What runs say about failure rates, on a grid of possible rates. */

/** One weight for each of `RATES`. */
export type RateWeights = readonly number[];

const STEPS = 32;

/** The grid has even steps of asin √rate, so all neighbours are equally hard to tell apart. */
export const RATES: readonly number[] = Array.from(
  { length: STEPS + 1 },
  (_, step) => Math.sin((Math.PI / 2) * (step / STEPS)) ** 2,
);
const LOG_FAIL = RATES.map((rate) => Math.log(rate));
const LOG_PASS = RATES.map((rate) => Math.log1p(-rate));

/** The smallest change looked for, in steps: 0 → 1%, or 30 → 39%. It bounds "no difference". */
const SMALLEST_CHANGE = 2;

// Tests that never or always fail are common, but heavier weights here would let a short
// streak of luck pass for a deterministic failure.
const LOW_PRIOR = prior({ never: 0.1, always: 0 }, (rate) => 1 - rate);
const HIGH_PRIOR = prior({ never: 0, always: 0.05 }, () => 1);
const FLAT_PRIOR = prior({ never: 0.2, always: 0.1 }, () => 1);

function prior(
  { never, always }: { never: number; always: number },
  shape: (rate: number) => number,
): RateWeights {
  return normalise(RATES.map(shape)).map(
    (weight, step) =>
      weight * (1 - never - always) + (step === 0 ? never : 0) + (step === STEPS ? always : 0),
  );
}

export function sum(values: readonly number[]): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

function normalise(weights: RateWeights): RateWeights {
  const total = sum(weights);
  return weights.map((weight) => weight / total);
}

/** A count of runs that all have the same failure rate. */
export class RunCounts {
  readonly failures: number;
  readonly runs: number;
  /** The log-likelihood of the rate that fits best. */
  readonly logPeak: number;
  #likelihood: RateWeights | undefined;

  constructor(failures = 0, runs = 0) {
    this.failures = failures;
    this.runs = runs;
    this.logPeak = this.#logLikelihood(Math.log(failures / runs), Math.log1p(-failures / runs));
  }

  plus(failed: boolean): RunCounts {
    return new RunCounts(this.failures + Number(failed), this.runs + 1);
  }

  minus({ failures, runs }: RunCounts): RunCounts {
    return new RunCounts(this.failures - failures, this.runs - runs);
  }

  /** rate^failures · (1 − rate)^passes for each rate, divided by its peak to avoid underflow. */
  get likelihood(): RateWeights {
    this.#likelihood ??= LOG_FAIL.map((logFail, step) =>
      Math.exp(this.#logLikelihood(logFail, LOG_PASS[step] ?? 0) - this.logPeak),
    );
    return this.#likelihood;
  }

  #logLikelihood(logFail: number, logPass: number): number {
    const passes = this.runs - this.failures;
    return (this.failures && this.failures * logFail) + (passes && passes * logPass);
  }
}

/** The log-probability of the runs if all have one rate, and the posterior of that rate. */
export function fitFlat(all: RunCounts): { logEvidence: number; rates: RateWeights } {
  const weights = all.likelihood.map((likelihood, step) => likelihood * (FLAT_PRIOR[step] ?? 0));
  return { logEvidence: all.logPeak + Math.log(sum(weights)), rates: normalise(weights) };
}

/**
 * Computes Σ LOW_PRIOR[i] · low[i] · HIGH_PRIOR[j] · high[j] over all j ≥ i + SMALLEST_CHANGE. A
 * running sum over i makes that one pass.
 */
function sumOverPairs(low: RateWeights, high: RateWeights): number {
  let lower = 0;
  let total = 0;
  for (let step = SMALLEST_CHANGE; step <= STEPS; step++) {
    lower += (LOW_PRIOR[step - SMALLEST_CHANGE] ?? 0) * (low[step - SMALLEST_CHANGE] ?? 0);
    total += lower * (HIGH_PRIOR[step] ?? 0) * (high[step] ?? 0);
  }
  return total;
}

const PAIRS_PRIOR = sumOverPairs(new RunCounts().likelihood, new RunCounts().likelihood);

/** The log-probability of two groups of runs if the second has the higher failure rate. */
export function changeLogEvidence(low: RunCounts, high: RunCounts): number {
  const evidence = sumOverPairs(low.likelihood, high.likelihood) / PAIRS_PRIOR;
  return low.logPeak + high.logPeak + Math.log(evidence);
}

/** The posterior of each group's rate if the second has the higher one. */
export function changeRates(
  low: RunCounts,
  high: RunCounts,
): [low: RateWeights, high: RateWeights] {
  const lows = low.likelihood.map((likelihood, step) => likelihood * (LOW_PRIOR[step] ?? 0));
  const highs = high.likelihood.map((likelihood, step) => likelihood * (HIGH_PRIOR[step] ?? 0));
  return [
    normalise(timesWeightBelow(lows.toReversed(), highs.toReversed()).reverse()),
    normalise(timesWeightBelow(highs, lows)),
  ];
}

/** Multiplies each weight by the sum of `others` at least SMALLEST_CHANGE steps below it. */
function timesWeightBelow(weights: RateWeights, others: RateWeights): number[] {
  let below = 0;
  return weights.map((weight, step) => {
    if (step >= SMALLEST_CHANGE) below += others[step - SMALLEST_CHANGE] ?? 0;
    return weight * below;
  });
}

/** Which way the failure rate goes at the culprit. */
export type Direction = 'rise' | 'fall';

/** Runs on commits without the change and with it. */
export class Sides {
  readonly #logEvidence: Partial<Record<Direction, number>> = {};

  constructor(
    readonly before = new RunCounts(),
    readonly after = new RunCounts(),
  ) {}

  plus(changed: boolean, failed: boolean): Sides {
    const { before, after } = this;
    return changed ? new Sides(before, after.plus(failed)) : new Sides(before.plus(failed), after);
  }

  minus({ before, after }: Sides): Sides {
    return new Sides(this.before.minus(before), this.after.minus(after));
  }

  logEvidence(direction: Direction): number {
    const { before, after } = this;
    this.#logEvidence[direction] ??=
      direction === 'rise' ? changeLogEvidence(before, after) : changeLogEvidence(after, before);
    return this.#logEvidence[direction];
  }

  rates(direction: Direction): [before: RateWeights, after: RateWeights] {
    if (direction === 'rise') return changeRates(this.before, this.after);
    const [after, before] = changeRates(this.after, this.before);
    return [before, after];
  }
}
