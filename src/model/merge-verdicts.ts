import type { Iteration, StepResult } from './result.ts';
import { type FinalVerdict, stronger } from './verdict.ts';

/** A yield says nothing about the commit, so `VerdictAccumulator` tracks it separately. */
export type IterationVerdict = Exclude<FinalVerdict, 'yield'>;
export type VerdictCounts = Record<IterationVerdict, number>;

export function emptyVerdictCounts(): VerdictCounts {
  return { good: 0, bad: 0, untestable: 0, abort: 0 };
}

/** Returns the strongest verdict, or undefined if no step ran but for `always` steps. */
export function iterationVerdict(results: readonly StepResult[]): IterationVerdict | undefined {
  if (results.every(({ done, cleanup, verdict }) => done || (cleanup && verdict === 'none'))) {
    return undefined;
  }
  let strongest: IterationVerdict = 'good';
  for (const { verdict } of results) {
    if (verdict !== 'none' && verdict !== 'yield') strongest = stronger(strongest, verdict);
  }
  return strongest;
}

export function exceedsAllowance(bad: number, total: number, allowedBad: number): boolean {
  // Dividing last makes 7 in 1000 exactly equal to an allowance of 0.7, despite rounding.
  return (100 * bad) / total > allowedBad;
}

export function mergeVerdictCounts(counts: VerdictCounts, allowedBad: number): IterationVerdict {
  if (counts.abort > 0) return 'abort';
  if (counts.untestable > 0 || counts.good + counts.bad === 0) return 'untestable';
  return exceedsAllowance(counts.bad, counts.good + counts.bad, allowedBad) ? 'bad' : 'good';
}

/** Returns a macro's verdict. `--allowed-bad` applies only to the top-level loop. */
export function mergeIterations(iterations: readonly Iteration[]): IterationVerdict | 'none' {
  const verdicts = iterations.flatMap(({ results }) => iterationVerdict(results) ?? []);
  if (verdicts.length === 0 && iterations.length > 0) return 'none';
  const counts = emptyVerdictCounts();
  for (const verdict of verdicts) counts[verdict]++;
  return mergeVerdictCounts(counts, 0);
}

/** Changes or drops results at any depth, and merges each macro again from what is left. */
export function reviseResults(
  results: readonly StepResult[],
  revise: (result: StepResult) => StepResult | undefined,
): StepResult[] {
  return results.flatMap((original) => {
    const result = revise(original);
    if (!result?.iterations?.length) return result ?? [];
    const iterations = result.iterations
      .map((inner) => ({ ...inner, results: reviseResults(inner.results, revise) }))
      .filter((inner) => inner.results.length > 0);
    if (iterations.length === 0) return [];
    return { ...result, iterations, verdict: mergeIterations(iterations) };
  });
}
