import { Judge } from '../engine/judge.ts';
import { reviseResults } from '../engine/merge.ts';
import type { StepResult } from '../engine/result.ts';
import { type Step, stepsById } from '../plan/plan.ts';
import type { Report } from '../report/report.ts';

/** What a shell exits with when it cannot run a command, or cannot find it. */
const SHELL_CODES = [126, 127];

/** For a bad run: the step and code, if nothing but a command that never ran makes it bad. */
export function findMissingCommand(report: Report): { step: Step; code: number } | undefined {
  const steps = stepsById(report.plan.steps);
  let found: { step: Step; code: number } | undefined;
  const excuse = (result: StepResult): StepResult | undefined => {
    const step = steps.get(result.step);
    const code = result.trials?.at(-1)?.exit ?? 0;
    if (!step) return undefined;
    // A reason means that something more than the code decided.
    if (result.verdict !== 'bad' || result.reason || !SHELL_CODES.includes(code)) return result;
    found ??= { step, code };
    return { ...result, verdict: 'good' };
  };
  const judge = new Judge(report.plan.settings);
  for (const { n, results } of report.iterations) {
    judge.add(n, report.superseded.has(n) ? [] : reviseResults(results, excuse));
  }
  return judge.verdict({ countYields: false }) === 'bad' ? undefined : found;
}
