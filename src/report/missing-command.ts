// Detects a run that is bad only because a command is missing or not executable. That is usually a
// mistake in the set-up, and says nothing about the commit.

import { reviseResults } from '../model/merge-verdicts.ts';
import { type Step, stepLabel, stepsById } from '../model/plan.ts';
import type { StepResult } from '../model/result.ts';
import { VerdictAccumulator } from '../model/verdict-accumulator.ts';
import type { Report } from './report.ts';

/** The exit codes with which a shell says that it could not start a command. */
const SHELL_CODES: Record<number, string> = { 126: 'not executable', 127: 'not found' };

const exitCodeOf = ({ trials }: StepResult): number => trials?.at(-1)?.exit ?? 0;

/**
 * Whether a result is bad only because of exit 126 or 127. A result that has a `reason` was decided
 * by something else, such as `verdicts` or a failed case.
 */
export function neverRan(result: StepResult): boolean {
  return result.verdict === 'bad' && !result.reason && exitCodeOf(result) in SHELL_CODES;
}

export interface MissingCommand {
  code: number;
  fact: string;
  advice: string;
}

export function describeMissingCommand(step: Step, result: StepResult): MissingCommand {
  const code = exitCodeOf(result);
  return {
    code,
    fact: `${stepLabel(step)} exited ${code}: its command was ${SHELL_CODES[code]}`,
    advice: `If that is the failure you are after, add -o${step.name}.verdicts=${code}:bad`,
  };
}

/** Returns the command that could not start, if the run would not be bad without it. */
export function findMissingCommand(report: Report): MissingCommand | undefined {
  const steps = stepsById(report.plan.steps);
  let found: MissingCommand | undefined;
  const countAsGood = (result: StepResult): StepResult | undefined => {
    const step = steps.get(result.step);
    if (!step || !neverRan(result)) return step && result;
    found ??= describeMissingCommand(step, result);
    return { ...result, verdict: 'good' };
  };
  const accumulator = new VerdictAccumulator(report.plan.settings);
  for (const { n, results } of report.iterations) {
    accumulator.add(n, report.superseded.has(n) ? [] : reviseResults(results, countAsGood));
  }
  return accumulator.verdict({ countYields: false }) === 'bad' ? undefined : found;
}
