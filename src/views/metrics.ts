import type { StepSummary } from './summary.ts';

/** A metric step's values, in the order of its iterations. */
export function metricValues({ executions }: StepSummary): number[] {
  return executions.flatMap(({ result }) => result.value ?? []);
}
