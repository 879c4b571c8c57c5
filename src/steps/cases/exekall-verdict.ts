// exekall exits 20 if any case raised an exception, and LISA's tests skip by raising one. So that
// exit code says nothing beyond what the cases say.

import type { StepResult, Trial } from '../../model/result.ts';
import type { CaseResults } from '../../model/test-case.ts';
import type { CaseChoice, CaseFilter } from '../../results/select.ts';
import type { CommandValues } from '../command-options.ts';
import { matchedLine, type TrialVerdict, trialVerdict } from '../exit-verdict.ts';
import { rejudgeCases, TEST_VERDICTS, verdictFromCases } from './verdict.ts';

const EXIT_ON_EXCEPTION = 20;

type RunValues = Pick<CommandValues, 'verdicts' | 'bad-if'> & CaseChoice;

/** Returns the trial as a success if a skipped case explains its exit, and no option judges that. */
function excuseSkips(trial: Trial, { cases }: CaseResults, { verdicts }: RunValues): Trial {
  const isExcused =
    trial.exit === EXIT_ON_EXCEPTION &&
    !(verdicts[EXIT_ON_EXCEPTION] ?? verdicts.failure) &&
    cases.some(({ outcome }) => outcome === 'skipped');
  return isExcused ? { ...trial, exit: 0 } : trial;
}

/** The verdict of one run of exekall. `matched` is the line that `bad-if` found, if any. */
export function exekallVerdict(
  given: Trial,
  matched: string | undefined,
  results: CaseResults,
  options: RunValues,
): TrialVerdict {
  const trial = excuseSkips(given, results, options);
  const byExit = trialVerdict(trial, matched, options, TEST_VERDICTS);
  return verdictFromCases({ byExit, trial }, results, options, 'none');
}

/** Judges a stored result again. Reports of format version 1 stored a skip as bad. */
export function rejudgeExekall(
  result: StepResult,
  filter: CaseFilter,
  options: RunValues,
): StepResult {
  const { trials, cases = [] } = result;
  const last = trials?.at(-1);
  const results = { ...result, cases };
  const trial = last && excuseSkips(last, results, options);
  if (!trial || trial === last) return rejudgeCases(result, filter, options, 'none');
  const judged = exekallVerdict(trial, matchedLine(result), results, options);
  const corrected =
    judged.verdict === result.verdict ? result : { ...result, reason: undefined, ...judged };
  return { ...rejudgeCases({ ...corrected, trials: [trial] }, filter, options, 'none'), trials };
}
