import { stepLabel } from '../../model/plan.ts';
import type { Execution, StepSummary, Summary } from '../../report/summary.ts';
import { type CaseHistory, caseHistories } from '../cases.ts';

/** A step with the results that still decide: none that a resumed run has left behind. */
export interface NamedStep extends StepSummary {
  /** The labels of its macros and its own. Steps may share it. */
  path: string;
  /** `path`, numbered from its second use on. */
  name: string;
  depth: number;
  cases: CaseHistory[];
  superseded: Execution[];
}

export function namedSteps({ steps, report }: Summary): NamedStep[] {
  const named = new Map<number | undefined, NamedStep>();
  const uses = new Map<string, number>();
  const isSuperseded = ({ iteration }: Execution): boolean => report.superseded.has(iteration.n);
  for (const summary of steps) {
    const parent = named.get(summary.parent?.id);
    const path = (parent ? `${parent.path} > ` : '') + stepLabel(summary.step);
    const use = (uses.get(path) ?? 0) + 1;
    uses.set(path, use);
    const executions = summary.executions.filter((execution) => !isSuperseded(execution));
    named.set(summary.step.id, {
      ...summary,
      executions,
      superseded: summary.executions.filter(isSuperseded),
      path,
      name: use === 1 ? path : `${path} (${use})`,
      depth: parent ? parent.depth + 1 : 0,
      cases: caseHistories({ ...summary, executions }),
    });
  }
  return [...named.values()];
}

export function commandOf({ step }: StepSummary): string | undefined {
  return typeof step.options.cmd === 'string' ? step.options.cmd.trim() : undefined;
}

/** Of the executions that had something to do. */
export function durationsOf({ executions }: StepSummary): number[] {
  return executions.flatMap(({ result }) => (result.skipped ? [] : result.seconds));
}

/** The good direction of a step's values. */
export function betterOf({ step }: StepSummary): 'lower' | 'higher' {
  return step.options.better === 'higher' ? 'higher' : 'lower';
}
