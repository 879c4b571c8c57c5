/**
 * The sequential test of a proof. Two trees run in pairs whose order a coin decides. If they are
 * alike, each is as likely as the other to lose a pair, whatever the machine does over time.
 */
import { logBeta, logChoose } from '../../util/stats/special.ts';
import { type Counts, sum } from './rates.ts';

/** The runs that a search saw before its suspect, and from it on. */
export interface SideCounts {
  before: Counts;
  after: Counts;
}

/** The search chose where to stop, so its runs get half their weight as a prior. */
const PRIOR_WEIGHT = 0.5;

function betaOf({ failures, runs }: Counts): [number, number] {
  return [PRIOR_WEIGHT * failures + 0.5, PRIOR_WEIGHT * (runs - failures) + 0.5];
}

/** The rate that these runs suggest. It is never quite 0 or 1. */
export function likelyRate({ failures, runs }: Counts): number {
  return (failures + 0.1) / (runs + 0.2);
}

/** log P(runs), if their rate is like that of the earlier runs. */
export function logPredictive({ failures, runs }: Counts, earlier: Counts): number {
  const [a, b] = betaOf(earlier);
  return logBeta(a + failures, b + runs - failures) - logBeta(a, b);
}

/** The Bayes factor of "the trees differ as the search's two sides did" against "they are alike". */
export function differenceFactor(withSuspect: Counts, without: Counts, sides: SideCounts): number {
  const both = {
    failures: withSuspect.failures + without.failures,
    runs: withSuspect.runs + without.runs,
  };
  const differ = logPredictive(withSuspect, sides.after) + logPredictive(without, sides.before);
  const alike = [sides.after, sides.before, { failures: 0, runs: 0 }];
  return alike.length / sum(alike.map((like) => Math.exp(logPredictive(both, like) - differ)));
}

/** Two trees that fail independently at one rate p give a win with a chance of p(1 − p), at most. */
export const CHANCE_OF_LUCKY_WIN = 1 / 4;

const WIN_CHANCES = [0.65, 0.8, 0.95, 1];

/**
 * The evidence E against "the trees are alike": the mean of (2t)^wins · (2 − 2t)^losses, with half
 * the weight on the expected chance t of a win, and half on a fixed set. If the trees are alike,
 * E ever reaches k with a probability of at most 1 / k (Ville's inequality).
 */
export function pairedEvidence(wins: number, losses: number, expectedWinChance: number): number {
  const ratio = (chance: number): number => (2 * chance) ** wins * (2 - 2 * chance) ** losses;
  return (ratio(expectedWinChance) + sum(WIN_CHANCES.map(ratio)) / WIN_CHANCES.length) / 2;
}

export interface PairDesign {
  /** The chance that a pair without a tie is a win, if the suspect is guilty. */
  winChance: number;
  /** About how many pairs a proof then takes. */
  pairs: number;
}

const BLOCKS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64];
/** The order of each pair is random, so half the pairs start on the tree that is loaded already. */
const SWITCHES_PER_PAIR = 1.5;
/** log E of a proof at the default confidence. */
const USUAL_LOG_EVIDENCE = Math.log(40);

function binomial(runs: number, rate: number): number[] {
  return Array.from(
    { length: runs + 1 },
    (_, k) => Math.exp(logChoose(runs, k)) * rate ** k * (1 - rate) ** (runs - k),
  );
}

/** What to expect of pairs with this many runs a side, if the suspect is guilty. */
export function describePairs({ before, after }: SideCounts, block: number): PairDesign {
  const [bad, good] = [binomial(block, likelyRate(after)), binomial(block, likelyRate(before))];
  const beats = (first: number[], second: number[]): number =>
    sum(first.map((chance, k) => chance * sum(second.slice(0, k))));
  const [win, loss] = [beats(bad, good), beats(good, bad)];
  const winChance = Math.min(0.995, Math.max(0.55, win / (win + loss) || 0));
  const growth =
    (win + loss) *
    (winChance * Math.log(2 * winChance) + (1 - winChance) * Math.log(2 - 2 * winChance));
  return { winChance, pairs: USUAL_LOG_EVIDENCE / growth };
}

/** Chooses the block for which log E grows fastest, given what a switch of trees costs in runs. */
export function cheapestBlock(sides: SideCounts, switchCost: number): number {
  const cost = (block: number): number =>
    describePairs(sides, block).pairs * (2 * block + SWITCHES_PER_PAIR * switchCost);
  return BLOCKS.reduce((best, block) => (cost(block) < cost(best) ? block : best));
}
