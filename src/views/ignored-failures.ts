import { stepLabel } from '../model/plan.ts';
import { isIgnoredFailure } from '../model/result.ts';
import { labelOf, type Summary } from '../report/summary.ts';
import { briefList } from '../util/format.ts';

/** A sentence for each step whose failure had no say. No verdict shows that, and a board may be left on. */
export function ignoredFailureWarnings({ steps }: Summary): string[] {
  return steps.flatMap(({ step, executions }) => {
    const failed = executions.filter(
      ({ result }) => isIgnoredFailure(result) || result.cleanup === 'failed',
    );
    if (!failed[0]) return [];
    const kind = failed[0].result.cleanup ? 'clean-up' : 'step';
    const where = briefList(failed.map((execution) => `#${labelOf(execution)}`));
    const ignored = failed.every(({ result }) => isIgnoredFailure(result));
    return `The ${kind} ${stepLabel(step)} failed in ${where}.${ignored ? ' The verdict ignores that.' : ''}`;
  });
}
