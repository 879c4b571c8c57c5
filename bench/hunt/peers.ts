/** What other tools cost in the worlds of the cost table. */
import type { Rates } from './world.ts';

/** The chance of each number of failures, after one more run. */
function afterRun(chances: readonly number[], rate: number): number[] {
  return [...chances, 0].map((chance, n) => chance * (1 - rate) + (chances[n - 1] ?? 0) * rate);
}

/**
 * The fewest runs at each of its steps with which `git bisect` names the culprit often enough.
 * It marks a commit by whichever rate makes the number of failures likelier.
 */
export function gitBisectRepeats([good, bad]: Rates, steps: number, confidence: number): number {
  let [atGood, atBad] = [[1], [1]];
  for (let repeats = 1; ; repeats++) {
    [atGood, atBad] = [afterRun(atGood, good), afterRun(atBad, bad)];
    // The middle commit is as often good as bad.
    const right = atGood.reduce((sum, chance, n) => sum + Math.max(chance, atBad[n] ?? 0) / 2, 0);
    if (right ** steps >= confidence) return repeats;
  }
}

/** This repository cannot run git_bayesect. docs/reference/method.md says how these were measured. */
export const GIT_BAYESECT: Record<string, string> = {
  '0 → 100%': '373 (0%)',
  '0 → 50%': '1206 (0.5%)',
  '0 → 10%': '4571 (3.5%)',
  '5 → 30%': '3417 (3%)',
  '20 → 80%': '1328 (6%)',
};
