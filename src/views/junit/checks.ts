import { type Execution, labelOf } from '../../report/summary.ts';
import { isFailedCase } from '../../results/select.ts';
import { briefList } from '../../util/format.ts';
import { type CaseHistory, caseCounts } from '../cases.ts';
import type { FailureGroup } from '../digest/failure-groups.ts';
import type { NamedStep } from '../digest/steps.ts';
import { isFailedExecution } from '../failure-output.ts';
import { describeRate, failureRate } from '../rates.ts';

const MAX_LABELS = 20;
const MAX_GROUPS = 5;

/** What becomes one `testcase`: a step or a test case, over all its iterations. */
export interface Check {
  name: string;
  outcome: 'passed' | 'failure' | 'error' | 'skipped';
  everPassed?: boolean;
  seconds: number;
  message?: string;
  details?: string;
  /** The class of an exception. */
  type?: string;
}

export const totalSeconds = (items: readonly { seconds?: number }[]): number =>
  items.reduce((sum, { seconds = 0 }) => sum + seconds, 0);

const listIterations = (executions: Iterable<Execution>): string =>
  `In iterations: ${briefList([...executions].map(labelOf), MAX_LABELS)}`;

function rateLine(counts: { good: number; bad: number }): string {
  const rate = failureRate(counts);
  return rate ? `Failure rate: ${describeRate(rate)}` : '';
}

const paragraphs = (parts: readonly (string | undefined)[]): string =>
  parts.filter(Boolean).join('\n\n');

export function stepCheck(step: NamedStep, allGroups: readonly FailureGroup[]): Check {
  const ran = step.executions.filter(({ result }) => !result.skipped);
  const failed = ran.filter(isFailedExecution);
  const check = { name: '(step)', seconds: totalSeconds(ran.map(({ result }) => result)) };
  if (ran.length === 0) return { ...check, outcome: 'skipped', message: 'it did not run' };
  if (failed.length === 0) {
    const ignored = step.ignored > 0 ? `${step.ignored} of ${ran.length} failed, ignored` : '';
    if (step.ignored === ran.length) return { ...check, outcome: 'skipped', message: ignored };
    return { ...check, outcome: 'passed', details: paragraphs([rateLine(step), ignored]) };
  }
  const groups = allGroups.filter((group) => group.step === step).slice(0, MAX_GROUPS);
  const cause = groups[0] ? `: ${groups[0].message}` : '';
  return {
    ...check,
    outcome: step.verdict === 'bad' ? 'failure' : 'error',
    everPassed: failed.length < ran.length,
    message: `${failed.length} of ${ran.length} failed${cause}`,
    details: paragraphs([
      rateLine(step),
      ...groups.map(({ message, executions, excerpt }) =>
        [message, listIterations(executions), excerpt].join('\n').trimEnd(),
      ),
    ]),
  };
}

export function caseCheck(history: CaseHistory): Check {
  const { id, runs, counts } = history;
  const check = { name: id, seconds: totalSeconds(runs.map(({ testCase }) => testCase)) };
  const failed = runs.filter(({ testCase }) => isFailedCase(testCase));
  const first = failed[0]?.testCase;
  if (!first && counts.passed > 0) return { ...check, outcome: 'passed' };
  if (!first) {
    const { message, outcome } = runs[0]?.testCase ?? {};
    return { ...check, outcome: 'skipped', message: message ?? outcome };
  }
  const cause = first.message ? `: ${first.message}` : '';
  return {
    ...check,
    outcome: counts.failed > 0 ? 'failure' : 'error',
    everPassed: counts.passed > 0,
    message: `${failed.length} of ${failed.length + counts.passed} failed${cause}`,
    type: first.exceptions?.[0],
    details: paragraphs([
      rateLine(caseCounts(history)),
      listIterations(failed.map(({ execution }) => execution)),
      first.details,
    ]),
  };
}
