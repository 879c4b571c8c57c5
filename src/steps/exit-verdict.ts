import type { Trial } from '../model/result.ts';
import type { Verdict } from '../model/verdict.ts';
import type { CommandValues } from './command-options.ts';

/** What success and failure mean to a class. */
export interface DefaultVerdicts {
  success: Verdict;
  failure: Verdict;
}

export interface TrialVerdict {
  verdict: Verdict;
  reason?: string;
}

export function describeEnding(trial: Trial): string {
  if (trial.timedOut) return 'timeout';
  return trial.signal ?? `exit ${trial.exit}`;
}

const MATCHED = 'bad-if matched: ';

/** The line that `bad-if` found in a stored result. */
export function matchedLine({ reason }: TrialVerdict): string | undefined {
  return reason?.startsWith(MATCHED) ? reason.slice(MATCHED.length) : undefined;
}

function mappedVerdict(trial: Trial, verdicts: CommandValues['verdicts']): Verdict | undefined {
  return verdicts[trial.timedOut ? 'timeout' : String(trial.exit)];
}

/** Whether the user's own options called this trial a failure, which no test case can undo. */
export function isUserDefinedFailure(
  byExit: TrialVerdict,
  trial: Trial,
  { verdicts }: Pick<CommandValues, 'verdicts'>,
): boolean {
  if (matchedLine(byExit) !== undefined) return true;
  const mapped =
    mappedVerdict(trial, verdicts) ?? (trial.exit === 0 ? undefined : verdicts.failure);
  return mapped !== undefined && mapped !== 'good' && mapped !== 'none';
}

/** The verdict of one trial. `matched` is the line that `bad-if` found, if any. */
export function trialVerdict(
  trial: Trial,
  matched: string | undefined,
  options: Pick<CommandValues, 'verdicts' | 'bad-if'>,
  defaults: DefaultVerdicts,
): TrialVerdict {
  if (matched !== undefined) return { verdict: 'bad', reason: MATCHED + matched };
  const mapped = mappedVerdict(trial, options.verdicts);
  if (mapped) return { verdict: mapped, reason: `verdicts maps ${describeEnding(trial)}` };
  if (trial.exit === 0) return { verdict: defaults.success };
  if (options.verdicts.failure) return { verdict: options.verdicts.failure };
  if (options['bad-if'].length === 0) return { verdict: defaults.failure };
  return { verdict: 'untestable', reason: 'it failed, but no line matched bad-if' };
}
