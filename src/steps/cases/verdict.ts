// Turns test cases into a step's verdict. docs/test-results.md has the rules as a table.

import type { StepResult, Trial } from '../../model/result.ts';
import type { CaseResults, TestCase } from '../../model/test-case.ts';
import {
  type CaseChoice,
  type CaseFilter,
  caseMatcher,
  hasChoice,
  isFailedCase,
  selectCases,
} from '../../results/select.ts';
import { briefList, plural } from '../../util/format.ts';
import type { CommandValues } from '../command-options.ts';
import {
  type DefaultVerdicts,
  describeEnding,
  isUserDefinedFailure,
  matchedLine,
  type TrialVerdict,
  trialVerdict,
} from '../exit-verdict.ts';

export const TEST_VERDICTS: DefaultVerdicts = { success: 'good', failure: 'bad' };

type RunValues = Pick<CommandValues, 'verdicts' | 'bad-if'> & CaseChoice;

/** The verdict that a class gives to complete results in which no case passed or failed. */
export type NoPassVerdict = 'untestable' | 'none';

const passed = ({ outcome }: TestCase): boolean => outcome === 'passed';

function verdictFromFailedCases(failed: readonly TestCase[], options: RunValues): TrialVerdict {
  const ids = failed.map(({ id }) => id);
  const reason = `${plural(failed.length, 'case')} failed: ${briefList(ids, 3)}`;
  if (options['bad-if'].length === 0) return { verdict: 'bad', reason };
  return { verdict: 'untestable', reason: `${reason}, but no line matched bad-if` };
}

/**
 * Returns a reason if some `testcase` pattern has no case that passed. The absence of failures then
 * does not show that the commit is good.
 */
function whyNoPass(chosen: readonly TestCase[], choice: CaseChoice): string | undefined {
  for (const pattern of choice.testcase ?? ['*']) {
    const matching = chosen.filter(caseMatcher([pattern]));
    if (matching.some(passed)) continue;
    const unless = choice['ignore-testcase'] ? ', beyond those of ignore-testcase' : '';
    const which = choice.testcase ? ` that matches ${pattern}` : '';
    const [first] = matching;
    return first
      ? `no case${which} passed: ${first.id} is ${first.outcome}`
      : `there is no case${which}${unless}`;
  }
  return undefined;
}

/**
 * Returns a reason if the command timed out or was killed (a shell exits with 128 + the signal). A
 * pattern with `*` may then match cases that were never written.
 */
function whyCutShort(trial: Trial, { testcase = ['*'] }: CaseChoice): string | undefined {
  const died = trial.exit === null || (trial.exit > 128 && trial.exit < 128 + 65);
  if (!died || !testcase.some((pattern) => pattern.includes('*'))) return undefined;
  return `it was cut short (${describeEnding(trial)}), so cases may be missing`;
}

/** The verdict of a trial that has test cases, given what its exit code alone would say. */
export function verdictFromCases(
  { byExit, trial }: { byExit: TrialVerdict; trial: Trial },
  { cases, incomplete }: CaseResults,
  options: RunValues,
  noPassVerdict: NoPassVerdict,
): TrialVerdict {
  if (isUserDefinedFailure(byExit, trial, options)) return byExit;
  const chosen = hasChoice(options) ? selectCases(cases, options) : cases;
  const failed = chosen.filter(isFailedCase);
  if (failed.length > 0) return verdictFromFailedCases(failed, options);
  const exitFailed = byExit.verdict === 'bad' || byExit.verdict === 'untestable';
  if (exitFailed && !hasChoice(options)) return byExit;
  const whyIncomplete = incomplete ?? (exitFailed ? whyCutShort(trial, options) : undefined);
  if (whyIncomplete) return { verdict: 'untestable', reason: whyIncomplete };
  const noPass = whyNoPass(chosen, options);
  if (noPass) return { verdict: hasChoice(options) ? 'untestable' : noPassVerdict, reason: noPass };
  return exitFailed ? { verdict: 'good', reason: 'the chosen cases passed' } : byExit;
}

/** Judges a stored result again, counting only the cases that `report`'s filters keep. */
export function rejudgeCases(
  result: StepResult,
  filter: CaseFilter,
  options: RunValues,
  noPassVerdict: NoPassVerdict,
): StepResult {
  const trial = result.trials?.at(-1);
  const isNarrowed = hasChoice(filter) || !!filter['result-uuid'] || !!filter['ignore-non-error'];
  if (!result.cases || !trial || !(isNarrowed || filter['ignore-excep'])) return result;
  const { testcase, 'ignore-testcase': ignored } = { ...options, ...filter };
  const choice = { testcase, 'ignore-testcase': ignored };
  const chosen = selectCases(result.cases, choice);
  const cases = selectCases(chosen, filter);
  const byExit = trialVerdict(trial, matchedLine(result), options, TEST_VERDICTS);
  // The stored verdict stands if the user's options decided it, or if the only filter is
  // `ignore-excep` and no case failed.
  if (isUserDefinedFailure(byExit, trial, options) || (!isNarrowed && !chosen.some(isFailedCase))) {
    return { ...result, cases };
  }
  const withVerdict = (judged: TrialVerdict): StepResult => ({
    ...result,
    cases,
    reason: undefined,
    ...judged,
  });
  const failed = cases.filter(isFailedCase);
  if (failed.length > 0) return withVerdict(verdictFromFailedCases(failed, options));
  const whyIncomplete = result.incomplete ?? whyCutShort(trial, choice);
  if (whyIncomplete) return withVerdict({ verdict: 'untestable', reason: whyIncomplete });
  const noPass = chosen.some(isFailedCase) ? undefined : whyNoPass(chosen, choice);
  const strict = noPassVerdict === 'untestable' || hasChoice(options);
  if (noPass && strict) return withVerdict({ verdict: 'untestable', reason: noPass });
  return withVerdict({ verdict: cases.some(passed) ? 'good' : 'none' });
}
