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
const LOW_PRIOR = prior({ never: 0.15, always: 0 }, (rate) => 1 - rate);
const HIGH_PRIOR = prior({ never: 0, always: 0.2 }, (rate) => 1 - 0.7 * rate);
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

/** Counts may be fractions, where runs are not independent and so count for less. */
export interface Counts {
  failures: number;
  runs: number;
}

const ROUNDING = 1e-7;

/** A count of runs that all have the same failure rate. */
export class RunCounts {
  readonly failures: number;
  readonly runs: number;
  /** The log-likelihood of the rate that fits best. */
  readonly logPeak: number;
  #likelihood: RateWeights | undefined;

  constructor(failures = 0, runs = 0) {
    // A rounding error must not turn "never" or "always" into "almost".
    this.runs = runs < ROUNDING ? 0 : runs;
    this.failures = failures < ROUNDING ? 0 : runs - failures < ROUNDING ? runs : failures;
    const rate = this.failures / this.runs;
    this.logPeak = this.#logLikelihood(Math.log(rate), Math.log1p(-rate));
  }

  plus({ failures, runs }: Counts): RunCounts {
    return new RunCounts(this.failures + failures, this.runs + runs);
  }

  minus({ failures, runs }: Counts): RunCounts {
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

/** The failure rates that the user has stated, as fractions. */
export interface StatedRates {
  good?: number;
  bad?: number;
}

/** The prior that a stated rate is wrong. It lets the runs overrule the user. */
const STATED_RATE_IS_WRONG = 0.004;

/** A stated rate is exact at 0 and 100%. Between those it is a guess, good to about 1.5 steps. */
function priorAround(stated: number | undefined, usual: RateWeights): RateWeights {
  if (stated === undefined) return usual;
  const centre = (STEPS * Math.asin(Math.sqrt(stated))) / (Math.PI / 2);
  const spread = stated === 0 || stated === 1 ? 0.1 : 1.5;
  return normalise(RATES.map((_, step) => Math.exp(-(((step - centre) / spread) ** 2) / 2))).map(
    (weight, step) =>
      weight * (1 - STATED_RATE_IS_WRONG) + STATED_RATE_IS_WRONG * (usual[step] ?? 0),
  );
}

/** The prior of two failure rates, of which the second is the higher. */
export class ChangePrior {
  readonly #low: RateWeights;
  readonly #high: RateWeights;
  readonly #total: number;

  constructor({ good, bad }: StatedRates = {}) {
    this.#low = priorAround(good, LOW_PRIOR);
    this.#high = priorAround(bad, HIGH_PRIOR);
    this.#total = this.#sumOverPairs(new RunCounts(), new RunCounts());
  }

  /**
   * Computes Σ P(low = i) · P(low's runs | i) · P(high = j) · P(high's runs | j) over all
   * j ≥ i + SMALLEST_CHANGE. A running sum over i makes that one pass.
   */
  #sumOverPairs({ likelihood: low }: RunCounts, { likelihood: high }: RunCounts): number {
    let lower = 0;
    let total = 0;
    for (let step = SMALLEST_CHANGE; step <= STEPS; step++) {
      lower += (this.#low[step - SMALLEST_CHANGE] ?? 0) * (low[step - SMALLEST_CHANGE] ?? 0);
      total += lower * (this.#high[step] ?? 0) * (high[step] ?? 0);
    }
    return total;
  }

  /** The log-probability of two groups of runs. */
  logEvidence(low: RunCounts, high: RunCounts): number {
    return low.logPeak + high.logPeak + Math.log(this.#sumOverPairs(low, high) / this.#total);
  }

  /** The posterior of each group's rate. */
  rates(low: RunCounts, high: RunCounts): [low: RateWeights, high: RateWeights] {
    const lows = low.likelihood.map((likelihood, step) => likelihood * (this.#low[step] ?? 0));
    const highs = high.likelihood.map((likelihood, step) => likelihood * (this.#high[step] ?? 0));
    return [
      normalise(timesWeightBelow(lows.toReversed(), highs.toReversed()).reverse()),
      normalise(timesWeightBelow(highs, lows)),
    ];
  }
}

/** What the user has stated is about a rise, so a fall always has the usual prior. */
const FALL_PRIOR = new ChangePrior();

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
    private readonly risePrior: ChangePrior,
    readonly before = new RunCounts(),
    readonly after = new RunCounts(),
  ) {}

  plus(changed: boolean, counts: Counts): Sides {
    const { risePrior, before, after } = this;
    return changed
      ? new Sides(risePrior, before, after.plus(counts))
      : new Sides(risePrior, before.plus(counts), after);
  }

  minus({ before, after }: Sides): Sides {
    return new Sides(this.risePrior, this.before.minus(before), this.after.minus(after));
  }

  logEvidence(direction: Direction): number {
    const { before, after } = this;
    this.#logEvidence[direction] ??=
      direction === 'rise'
        ? this.risePrior.logEvidence(before, after)
        : FALL_PRIOR.logEvidence(after, before);
    return this.#logEvidence[direction];
  }

  rates(direction: Direction): [before: RateWeights, after: RateWeights] {
    if (direction === 'rise') return this.risePrior.rates(this.before, this.after);
    const [after, before] = FALL_PRIOR.rates(this.after, this.before);
    return [before, after];
  }
}
