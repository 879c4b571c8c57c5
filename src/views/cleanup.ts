import { stepLabel } from '../model/plan.ts';
import { labelOf, type Summary } from '../report/summary.ts';
import { briefList } from '../util/format.ts';

/** A sentence for each clean-up step that failed. No verdict shows that, and a board may be left on. */
export function cleanupWarnings({ steps }: Summary): string[] {
  return steps.flatMap(({ step, executions }) => {
    const failed = executions.filter(({ result }) => result.cleanup === 'failed');
    const where = briefList(failed.map((execution) => `#${labelOf(execution)}`));
    return failed.length > 0 ? `The clean-up ${stepLabel(step)} failed in ${where}.` : [];
  });
}
