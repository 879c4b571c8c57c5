import { entropyOf, type Forecast } from './forecast.ts';
import type { Probe } from './probes.ts';

export interface WorkerPosition {
  board: string;
  at: number | undefined;
  buildCost: number;
  underWay: readonly number[];
}

/** The numbers of runs that a visit is imagined to last. */
const BATCHES = [1, 4, 12, 32];

/** Even a deterministic test leaves a little to learn from a second opinion. */
const MOST_SETTLED = 0.9;

/** The commit whose best batch of runs gives the most information per unit of cost. */
export function mostValuable(
  probes: readonly Probe[],
  forecast: Forecast,
  { at, buildCost, underWay }: WorkerPosition,
): number | undefined {
  // Long batches only pay as a way to spread the cost of a build.
  const batches = BATCHES.filter((runs) => runs <= 1 + 3 * buildCost);
  const novelty = noveltyBeside(underWay, forecast, Math.max(...batches));
  let best: { commit: number; value: number } | undefined;
  for (const { commit, risk } of probes) {
    const move = commit === at ? 0 : buildCost;
    // An untestable commit shows itself by the first run at the latest.
    const yields = batches.map(
      (runs) =>
        ((1 - risk) * forecast.information(commit, runs)) / (move + risk + (1 - risk) * runs),
    );
    const value = Math.max(...yields) * novelty(commit);
    if (!best || value > best.value) best = { commit, value };
  }
  return best?.commit;
}

/** The part of a commit's information that other workers are not about to deliver anyway. */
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

/** How much of the doubt about one commit goes with knowing another, were both on one line. */
function overlap(chance: number, otherChance: number): number {
  const own = entropyOf([chance, 1 - chance]);
  if (own <= 0) return 0;
  const [low, high] = [Math.min(chance, otherChance), Math.max(chance, otherChance)];
  const left = entropyOf([low, high - low, 1 - high]) - entropyOf([otherChance, 1 - otherChance]);
  return 1 - left / own;
}
