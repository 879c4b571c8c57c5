// Turns test cases into a step's verdict. docs/reference/test-results.md has the rules as a table.

import type { StepResult, Trial } from '../../model/result.ts';
import type { CaseResults, TestCase } from '../../model/test-case.ts';
import { NO_CASES, UNNAMED_TESTS } from '../../results/build-case.ts';
import { casesNamed, nearNames } from '../../results/names.ts';
import {
  type CaseChoice,
  type CaseFilter,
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

function adviceOnName(cases: readonly TestCase[], pattern: string): string {
  const unnamed = cases.find(({ id }) => id.endsWith(UNNAMED_TESTS));
  if (unnamed) return `: ${unnamed.message}`;
  const near = nearNames(cases, pattern).map((id) => `"${id}"`);
  return near.length > 0 ? `. Did you mean ${near.join(' or ')}?` : '';
}

/**
 * Returns a reason if some `testcase` pattern has no case that passed. The absence of failures then
 * does not show that the commit is good.
 */
function whyNoPass(cases: TestCase[], choice: CaseChoice): string | undefined {
  for (const pattern of choice.testcase ?? ['*']) {
    const matching = selectCases(cases, { ...choice, testcase: [pattern] });
    if (matching.some(passed)) continue;
    const which = choice.testcase ? ` that matches ${pattern}` : '';
    const [first] = matching;
    if (first) {
      const advice = first.id.endsWith(UNNAMED_TESTS) ? `, as ${first.message}` : '';
      return `no case${which} passed: ${first.id} is ${first.outcome}${advice}`;
    }
    return casesNamed(cases, pattern).length > 0
      ? `there is no case${which}, beyond those of ignore-testcase`
      : `there is no case${which}${adviceOnName(cases, pattern)}`;
  }
  return undefined;
}

/** From here on, exit codes come from timeout(1), a shell, a signal or ssh, and not from a runner. */
const FIRST_ABNORMAL_EXIT = 124;

/** Whether a pattern stands for a set of cases, to which some that never ran could belong. */
function namesSeveral(cases: readonly TestCase[], pattern: string): boolean {
  return pattern === '*' || pattern.includes('*', 1) || casesNamed(cases, pattern).length > 1;
}

/** Whether a test that is missing from the results could be among the chosen ones. */
export function mayChooseMore(cases: readonly TestCase[], { testcase }: CaseChoice): boolean {
  return testcase?.some((pattern) => namesSeveral(cases, pattern)) ?? true;
}

/** Returns a reason unless the failures that a filter left out explain why the command failed. */
function whyExitStands(
  trial: Trial,
  { cases, stoppedEarly }: CaseResults,
  choice: CaseChoice,
): string | undefined {
  const ending = describeEnding(trial);
  const failures = cases.filter(isFailedCase).length;
  // mocha and Perl exit with the number of failures.
  const isAbnormal = (trial.exit ?? Infinity) >= FIRST_ABNORMAL_EXIT && trial.exit !== failures;
  if (trial.timedOut || isAbnormal) return `it was cut short (${ending}), so cases may be missing`;
  if (failures === 0) return `it failed (${ending}), and no failed case explains that`;
  if (stoppedEarly && mayChooseMore(cases, choice))
    return `${stoppedEarly}, so cases may be missing`;
  // Only exekall's cases have a UUID, and there "undecided" is a result like any other.
  const unfinished = selectCases(cases, choice).find(
    ({ id, outcome, uuid }) => outcome === 'undecided' && !uuid && !id.endsWith(UNNAMED_TESTS),
  );
  return (
    unfinished && `${unfinished.id} has no result: ${unfinished.message ?? 'it did not finish'}`
  );
}

/** Returns a reason if a step's results may lack a case that exists. */
export function whyCasesMayBeMissing(result: StepResult): string | undefined {
  const { cases, incomplete, stoppedEarly, reason } = result;
  const trial = result.trials?.at(-1);
  if (!cases || !trial || result.endsIteration) return reason ?? 'it gave no results';
  if (incomplete || trial.exit === 0) return incomplete;
  return whyExitStands(trial, { cases, stoppedEarly }, {});
}

/** Whether the runner ended by itself, and reported that it had no case to run. */
export function hasNoCases({ cases, incomplete, trials }: StepResult): boolean {
  const exit = trials?.at(-1)?.exit ?? Infinity;
  return cases?.length === 0 && !!incomplete?.endsWith(NO_CASES) && exit < FIRST_ABNORMAL_EXIT;
}

const isFailedExit = ({ verdict }: TrialVerdict): boolean =>
  verdict === 'bad' || verdict === 'untestable';

/** The verdict of a trial that has test cases, given what its exit code alone would say. */
export function verdictFromCases(
  { byExit, trial }: { byExit: TrialVerdict; trial: Trial },
  results: CaseResults,
  options: RunValues,
  noPassVerdict: NoPassVerdict,
): TrialVerdict {
  if (isUserDefinedFailure(byExit, trial, options)) return byExit;
  const { cases, incomplete } = results;
  const chosen = hasChoice(options) ? selectCases(cases, options) : cases;
  const failed = chosen.filter(isFailedCase);
  if (failed.length > 0) return verdictFromFailedCases(failed, options);
  const exitFailed = isFailedExit(byExit);
  if (exitFailed && !hasChoice(options)) return byExit;
  const whyIncomplete =
    incomplete ?? (exitFailed ? whyExitStands(trial, results, options) : undefined);
  if (whyIncomplete) return { verdict: 'untestable', reason: whyIncomplete };
  const noPass = whyNoPass(cases, options);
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
  const cases = selectCases(result.cases, { ...filter, ...choice });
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
  const stored = { ...result, cases: result.cases };
  const whyIncomplete =
    result.incomplete ?? (isFailedExit(byExit) ? whyExitStands(trial, stored, choice) : undefined);
  if (whyIncomplete) return withVerdict({ verdict: 'untestable', reason: whyIncomplete });
  const noPass = chosen.some(isFailedCase) ? undefined : whyNoPass(result.cases, choice);
  const strict = noPassVerdict === 'untestable' || hasChoice(options);
  if (noPass && strict) return withVerdict({ verdict: 'untestable', reason: noPass });
  return withVerdict({ verdict: cases.some(passed) ? 'good' : 'none' });
}
