import { logChoose } from '../../util/stats/special.ts';
import type { Posterior } from './posterior.ts';
import { RATES, type RateWeights, sum } from './rates.ts';
import type { Region } from './region.ts';

/** One explanation of the runs so far, with what it implies on either side of the change. */
interface Hypothesis<Side = RateWeights> {
  probability: number;
  /** Where the rate changes, if it does. */
  region?: Region;
  before: Side;
  after: Side;
}

/** The distribution of the number of failures in a batch of runs. */
interface Outcome {
  odds: readonly number[];
  entropy: number;
}

/** Hypotheses this much less likely than the runner-up hardly affect the choice. */
const NEGLIGIBLE = 0.01;
const NEGLIGIBLE_RATE_WEIGHT = 1e-4;

/** Predicts what one board's runs at a commit would show, and how much that would tell. */
export class Forecast {
  readonly #hypotheses: readonly Hypothesis[];
  readonly #predictionsByRuns = new Map<number, Hypothesis<Outcome>[]>();
  /** The regions that matter, with their share of the probability that the rate changes at all. */
  readonly suspects: readonly { region: Region; weight: number }[];

  constructor(posterior: Posterior, board: string) {
    this.#hypotheses = leadingHypotheses(posterior, board);
    const changes = this.#hypotheses.filter(({ region }) => region);
    const total = sum(changes.map(({ probability }) => probability));
    this.suspects = changes.flatMap(({ region, probability }) =>
      region ? [{ region, weight: probability / total }] : [],
    );
  }

  /** The probability that the commit has the change, if there is one. */
  chanceChanged(commit: number): number {
    let chance = 0;
    for (const { region, weight } of this.suspects) chance += weight * region.shareBehind(commit);
    return chance;
  }

  /** The mutual information, in nats, between the answer and a batch of runs at the commit. */
  information(commit: number, runs: number): number {
    const mixture = new Array<number>(runs + 1).fill(0);
    let noise = 0;
    for (const { probability, region, before, after } of this.#predictions(runs)) {
      const changed = probability * (region?.shareBehind(commit) ?? 0);
      const unchanged = probability - changed;
      if (changed > 0) addScaled(mixture, after.odds, changed);
      if (unchanged > 0) addScaled(mixture, before.odds, unchanged);
      noise += changed * after.entropy + unchanged * before.entropy;
    }
    return Math.max(0, entropyOf(mixture) - noise);
  }

  #predictions(runs: number): Hypothesis<Outcome>[] {
    const predictions =
      this.#predictionsByRuns.get(runs) ??
      this.#hypotheses.map(({ probability, region, before, after }) => ({
        probability,
        region,
        before: predict(before, runs),
        after: predict(after, runs),
      }));
    this.#predictionsByRuns.set(runs, predictions);
    return predictions;
  }
}

function leadingHypotheses({ regions, flat, boards }: Posterior, board: string): Hypothesis[] {
  const [, runnerUp = 0] = [flat, ...regions.map(({ rise, fall }) => Math.max(rise, fall))].sort(
    (a, b) => b - a,
  );
  const cutoff = runnerUp * NEGLIGIBLE;
  const hypotheses: Hypothesis[] = [];
  if (flat > cutoff) {
    const rates = boards.flatRates(board);
    hypotheses.push({ probability: flat, before: rates, after: rates });
  }
  for (const { region, ...odds } of regions) {
    for (const direction of ['rise', 'fall'] as const) {
      if (odds[direction] <= cutoff) continue;
      const [before, after] = boards.changeRates(board, region, direction);
      hypotheses.push({ probability: odds[direction], region, before, after });
    }
  }
  const total = sum(hypotheses.map(({ probability }) => probability));
  for (const hypothesis of hypotheses) hypothesis.probability /= total;
  return hypotheses;
}

function predict(rates: RateWeights, runs: number): Outcome {
  const odds = new Array<number>(runs + 1).fill(0);
  let kept = 0;
  binomials(runs).forEach((binomial, step) => {
    const weight = rates[step] ?? 0;
    if (weight < NEGLIGIBLE_RATE_WEIGHT) return;
    kept += weight;
    addScaled(odds, binomial, weight);
  });
  const normalised = odds.map((chance) => chance / kept);
  return { odds: normalised, entropy: entropyOf(normalised) };
}

const binomialTables = new Map<number, number[][]>();

/** For each rate, the probability of each number of failures. */
function binomials(runs: number): number[][] {
  const table =
    binomialTables.get(runs) ??
    RATES.map((rate) =>
      Array.from(
        { length: runs + 1 },
        (_, failures) =>
          Math.exp(logChoose(runs, failures)) * rate ** failures * (1 - rate) ** (runs - failures),
      ),
    );
  binomialTables.set(runs, table);
  return table;
}

function addScaled(target: number[], values: readonly number[], scale: number): void {
  for (let index = 0; index < target.length; index++) {
    target[index] = (target[index] ?? 0) + scale * (values[index] ?? 0);
  }
}

export function entropyOf(odds: readonly number[]): number {
  let entropy = 0;
  for (const chance of odds) if (chance > 0) entropy -= chance * Math.log(chance);
  return entropy;
}
