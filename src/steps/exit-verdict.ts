import type { Trial } from '../model/result.ts';
import type { Verdict } from '../model/verdict.ts';
import type { CommandValues } from './command-options.ts';

/** The verdicts that a class gives to exit 0 and to a failure, unless options say otherwise. */
export interface DefaultVerdicts {
  success: Verdict;
  failure: Verdict;
}

export interface TrialVerdict {
  verdict: Verdict;
  reason?: string;
}

/** The ending of a local command that bisector ended because of a crash or a fault. */
export const CUT_SHORT: Trial = { exit: null, signal: 'SIGTERM', cutShort: true };

export function describeEnding(trial: Trial): string {
  if (trial.timedOut) return 'timeout';
  if (trial.cutShort) return 'cut short';
  return trial.signal ?? `exit ${trial.exit}`;
}

const MATCHED = 'bad-if matched: ';

export function badIfVerdict(line: string): TrialVerdict {
  return { verdict: 'bad', reason: MATCHED + line };
}

/** The line that `bad-if` found in a stored result. */
export function matchedLine({ reason }: TrialVerdict): string | undefined {
  return reason?.startsWith(MATCHED) ? reason.slice(MATCHED.length) : undefined;
}

function mappedVerdict(trial: Trial, verdicts: CommandValues['verdicts']): Verdict | undefined {
  return verdicts[trial.timedOut ? 'timeout' : String(trial.exit)];
}

/**
 * Whether `bad-if` or `verdicts` marked this trial as a failure. Test cases and measured values
 * never override that.
 */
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
  if (matched !== undefined) return badIfVerdict(matched);
  const mapped = mappedVerdict(trial, options.verdicts);
  if (mapped) return { verdict: mapped, reason: `verdicts maps ${describeEnding(trial)}` };
  if (trial.exit === 0) return { verdict: defaults.success };
  if (options.verdicts.failure) return { verdict: options.verdicts.failure };
  if (options['bad-if'].length === 0) return { verdict: defaults.failure };
  return { verdict: 'untestable', reason: 'it failed, but no line matched bad-if' };
}
