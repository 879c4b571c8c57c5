import { stepLabel } from '../../model/plan.ts';
import type { Execution, StepSummary, Summary } from '../../report/summary.ts';
import { hasTrait } from '../../steps/traits.ts';
import { type CaseHistory, caseHistories } from '../cases.ts';

/** A step with a unique name. Aborted iterations that a resume replaced are in `superseded`. */
export interface NamedStep extends StepSummary {
  /** The labels of its macros and its own. Steps may share it. */
  path: string;
  /** `path`, followed by ` (2)`, ` (3)` and so on if earlier steps have the same path. */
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

/** The durations, in seconds, of the executions that were not skipped. */
export function durationsOf({ executions }: StepSummary): number[] {
  return executions.flatMap(({ result }) => (result.skipped ? [] : result.seconds));
}

/** Whether lower or higher values of a metric step are better. */
export function betterOf({ step }: StepSummary): 'lower' | 'higher' {
  return step.options.better === 'higher' ? 'higher' : 'lower';
}

/** The unit that all of a metric step's values are in. */
export function metricUnit({ executions }: StepSummary): string {
  return executions.find(({ result }) => result.unit)?.result.unit ?? '';
}

/** A metric step's values, in the order of its iterations. */
export function metricValues({ step, executions }: StepSummary): number[] {
  return hasTrait(step, 'measures') ? executions.flatMap(({ result }) => result.value ?? []) : [];
}
