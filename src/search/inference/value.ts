/** Scores commits by the information that testing them would give for its cost. */
import { entropyOf, type Forecast } from './forecast.ts';
import type { Probe } from './probes.ts';

export interface WorkerPosition {
  board: string;
  at: number | undefined;
  buildCost: number;
  underWay: readonly number[];
  /** The commits that cost less than `buildCost` to move to, with their costs. */
  cheaper: ReadonlyMap<number, number>;
}

/** The numbers of runs for which a visit is scored. */
const BATCHES = [1, 4, 12, 32];

/** Caps what another worker is expected to settle: a second board always adds a little. */
const MOST_SETTLED = 0.9;

/**
 * Returns the commit with the highest score. The score is novelty times the best, over the batches,
 * of (1 − risk) · information / (build cost + risk + (1 − risk) · runs).
 */
export function mostValuable(
  probes: readonly Probe[],
  forecast: Forecast,
  { at, buildCost, underWay, cheaper }: WorkerPosition,
  movePenalty: number,
): number | undefined {
  // Long batches only pay as a way to spread the cost of a build.
  const batches = BATCHES.filter((runs) => runs <= 1 + 3 * (movePenalty * buildCost));
  const novelty = noveltyBeside(underWay, forecast, Math.max(...batches));
  let best: { commit: number; value: number } | undefined;
  for (const { commit, risk } of probes) {
    const move = commit === at ? 0 : movePenalty * (cheaper.get(commit) ?? buildCost);
    // An untestable commit shows itself by the first run at the latest.
    const scores = batches.map(
      (runs) =>
        ((1 - risk) * forecast.information(commit, runs)) / (move + risk + (1 - risk) * runs),
    );
    const value = Math.max(...scores) * novelty(commit);
    if (!best || value > best.value) best = { commit, value };
  }
  return best?.commit;
}

/**
 * Returns the fraction of a commit's information that other workers are not about to deliver: Π (1
 * − settled · overlap) over their commits. `settled` is the fraction of the entropy of such a
 * commit's side that a batch of runs there removes.
 */
function noveltyBeside(
  underWay: readonly number[],
  forecast: Forecast,
  runs: number,
): (commit: number) => number {
  const others = underWay.map((commit) => {
    const chance = forecast.chanceChanged(commit);
    const settled = forecast.information(commit, runs) / (entropyOf([chance, 1 - chance]) || 1);
    return { chance, settled: Math.min(MOST_SETTLED, settled) };
  });
  return (commit) =>
    others.reduce(
      (novelty, { chance, settled }) =>
        novelty * (1 - settled * overlap(forecast.chanceChanged(commit), chance)),
      1,
    );
}

/**
 * The fraction of the uncertainty about commit A that knowing commit B removes: 1 − H(A | B) /
 * H(A). A and B stand for "has the change", with the given probabilities. The formula assumes that
 * one commit is an ancestor of the other.
 */
function overlap(chance: number, otherChance: number): number {
  const own = entropyOf([chance, 1 - chance]);
  if (own <= 0) return 0;
  const [low, high] = [Math.min(chance, otherChance), Math.max(chance, otherChance)];
  const conditionalEntropy =
    entropyOf([low, high - low, 1 - high]) - entropyOf([otherChance, 1 - otherChance]);
  return 1 - conditionalEntropy / own;
}
