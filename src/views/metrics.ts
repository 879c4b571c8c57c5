import type { StepSummary } from './summary.ts';

/** A metric step's values, in the order of its iterations. */
export function metricValues({ step, executions }: StepSummary): number[] {
  return step.class === 'metric' ? executions.flatMap(({ result }) => result.value ?? []) : [];
}
