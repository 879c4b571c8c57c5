import { allSteps, type Step, stepLabel } from '../model/plan.ts';
import { findResult } from '../model/result.ts';
import type { Report } from '../report/report.ts';
import type { Selection } from '../report/summary.ts';
import { type CaseFilter, selectCases } from '../results/select.ts';
import type { Warn } from '../util/errors.ts';

function without(steps: readonly Step[], unwanted: readonly Step[]): Step[] {
  return steps
    .filter((step) => !unwanted.includes(step))
    .map((step) => (step.steps ? { ...step, steps: without(step.steps, unwanted) } : step));
}

/**
 * Drops the steps that have test cases but none that `-otestcase` matches. The option applies to
 * every step with cases, and one left with no case would make the commit untestable.
 */
export function scopeToChosenCases(report: Report, selection: Selection, warn: Warn): Selection {
  const hasCase = (step: Step, filter: CaseFilter): boolean =>
    report.iterations.some(({ results }) =>
      findResult(
        results,
        ({ step: id, cases = [] }) => id === step.id && selectCases(cases, filter).length > 0,
      ),
    );
  const asked = allSteps(selection.steps).flatMap((step) => {
    const { testcase, 'result-uuid': uuids }: CaseFilter = selection.options.get(step.id) ?? {};
    if (!(testcase ?? uuids) || !hasCase(step, {})) return [];
    return { step, found: hasCase(step, { testcase, 'result-uuid': uuids }) };
  });
  const lacking = asked.filter(({ found }) => !found).map(({ step }) => step);
  if (lacking.length === 0) return selection;
  if (lacking.length === asked.length) {
    warn('No test case in this report matches the filter, so the verdict says nothing about it.');
    return selection;
  }
  warn(`Left out, as none of their cases matches: ${lacking.map(stepLabel).join(', ')}.`);
  return { ...selection, steps: without(selection.steps, lacking) };
}
