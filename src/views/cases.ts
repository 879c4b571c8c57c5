import type { CaseOutcome, TestCase } from '../model/test-case.ts';
import type { Execution, StepSummary } from '../report/summary.ts';
import { type CaseReportValues, caseReportOptions } from '../steps/cases/options.ts';
import { withDefaults } from '../steps/option.ts';

/** One test case across the iterations of its step. */
export interface CaseHistory {
  id: string;
  runs: { execution: Execution; testCase: TestCase }[];
  counts: Record<CaseOutcome, number>;
}

export function caseOptions({ options }: StepSummary): CaseReportValues {
  return withDefaults(caseReportOptions, options);
}

export function hasCases({ executions }: StepSummary): boolean {
  return executions.some(({ result }) => result.cases !== undefined);
}

/** Counts passes and failures for `failureRate`. An error is a failure; a skip is not counted. */
export function caseCounts({ counts }: CaseHistory): { good: number; bad: number } {
  return { good: counts.passed, bad: counts.failed + counts.error };
}

/** Pads numbers, so that case 2 sorts before case 10. */
function sortKey(id: string): string {
  return id.replace(/\d+/g, (digits) => digits.padStart(16, '0'));
}

/** Groups a step's results by test case, in the natural order of the ids. */
export function caseHistories({ executions }: StepSummary): CaseHistory[] {
  const byId = new Map<string, CaseHistory>();
  for (const execution of executions) {
    for (const testCase of execution.result.cases ?? []) {
      let history = byId.get(testCase.id);
      if (!history) {
        const counts = { passed: 0, failed: 0, error: 0, skipped: 0, undecided: 0 };
        history = { id: testCase.id, runs: [], counts };
        byId.set(testCase.id, history);
      }
      history.runs.push({ execution, testCase });
      history.counts[testCase.outcome]++;
    }
  }
  return [...byId.values()]
    .map((history) => ({ history, key: sortKey(history.id) }))
    .sort((first, second) => (first.key < second.key ? -1 : 1))
    .map(({ history }) => history);
}
