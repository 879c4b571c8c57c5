import type { Trial } from '../engine/result.ts';
import type { Verdict } from '../engine/verdict.ts';
import type { CommandValues } from './command-options.ts';

/** What success and failure mean to a class. */
export interface Meaning {
  success: Verdict;
  failure: Verdict;
}

export interface Ruling {
  verdict: Verdict;
  reason?: string;
}

export function describeEnding(trial: Trial): string {
  if (trial.timedOut) return 'timeout';
  return trial.signal ?? `exit ${trial.exit}`;
}

/** The verdict of one trial. `matched` is the line that `bad-if` found, if any. */
export function ruleOnExit(
  trial: Trial,
  matched: string | undefined,
  options: Pick<CommandValues, 'verdicts' | 'bad-if'>,
  meaning: Meaning,
): Ruling {
  if (matched !== undefined) return { verdict: 'bad', reason: `bad-if matched: ${matched}` };
  const mapped = options.verdicts[trial.timedOut ? 'timeout' : String(trial.exit)];
  if (mapped) return { verdict: mapped, reason: `verdicts maps ${describeEnding(trial)}` };
  if (trial.exit === 0) return { verdict: meaning.success };
  if (options.verdicts.failure) return { verdict: options.verdicts.failure };
  if (options['bad-if'].length === 0) return { verdict: meaning.failure };
  return { verdict: 'untestable', reason: 'it failed, but no line matched bad-if' };
}
