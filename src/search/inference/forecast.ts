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
interface FailureDistribution {
  probabilities: readonly number[];
  entropy: number;
}

/** Hypotheses this much less likely than the runner-up hardly affect the choice. */
const NEGLIGIBLE = 0.01;
const NEGLIGIBLE_RATE_WEIGHT = 1e-4;

/** Predicts what one board's runs at a commit would show, and how much that would tell. */
export class Forecast {
  readonly #hypotheses: readonly Hypothesis[];
  readonly #predictionsByRuns = new Map<number, Hypothesis<FailureDistribution>[]>();
  /** The likely regions, each weighted by P(the change is in it | there is a change). */
  readonly likelyRegions: readonly { region: Region; weight: number }[];

  constructor(posterior: Posterior, board: string) {
    this.#hypotheses = leadingHypotheses(posterior, board);
    const changes = this.#hypotheses.filter(({ region }) => region);
    const total = sum(changes.map(({ probability }) => probability));
    this.likelyRegions = changes.flatMap(({ region, probability }) =>
      region ? [{ region, weight: probability / total }] : [],
    );
  }

  /** The probability that the commit has the change, if there is one. */
  chanceChanged(commit: number): number {
    let chance = 0;
    for (const { region, weight } of this.likelyRegions)
      chance += weight * region.fractionInHistory(commit);
    return chance;
  }

  /**
   * Returns what a batch of runs at the commit would tell, as mutual information in nats:
   * H(failures) − Σ P(h) · H(failures | h), where h is a hypothesis and the commit's side under it.
   */
  information(commit: number, runs: number): number {
    const mixture = new Array<number>(runs + 1).fill(0);
    let conditionalEntropy = 0;
    for (const { probability, region, before, after } of this.#predictions(runs)) {
      const changed = probability * (region?.fractionInHistory(commit) ?? 0);
      const unchanged = probability - changed;
      if (changed > 0) addScaled(mixture, after.probabilities, changed);
      if (unchanged > 0) addScaled(mixture, before.probabilities, unchanged);
      conditionalEntropy += changed * after.entropy + unchanged * before.entropy;
    }
    return Math.max(0, entropyOf(mixture) - conditionalEntropy);
  }

  #predictions(runs: number): Hypothesis<FailureDistribution>[] {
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
  for (const { region, ...chances } of regions) {
    for (const direction of ['rise', 'fall'] as const) {
      if (chances[direction] <= cutoff) continue;
      const [before, after] = boards.changeRates(board, region, direction);
      hypotheses.push({ probability: chances[direction], region, before, after });
    }
  }
  const total = sum(hypotheses.map(({ probability }) => probability));
  for (const hypothesis of hypotheses) hypothesis.probability /= total;
  return hypotheses;
}

/** P(k failures) = Σ P(rate) · Binomial(k; runs, rate). */
function predict(rates: RateWeights, runs: number): FailureDistribution {
  const probabilities = new Array<number>(runs + 1).fill(0);
  let kept = 0;
  binomials(runs).forEach((binomial, step) => {
    const weight = rates[step] ?? 0;
    if (weight < NEGLIGIBLE_RATE_WEIGHT) return;
    kept += weight;
    addScaled(probabilities, binomial, weight);
  });
  const normalised = probabilities.map((chance) => chance / kept);
  return { probabilities: normalised, entropy: entropyOf(normalised) };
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

export function entropyOf(probabilities: readonly number[]): number {
  let entropy = 0;
  for (const chance of probabilities) if (chance > 0) entropy -= chance * Math.log(chance);
  return entropy;
}
