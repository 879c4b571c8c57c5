import type { StepSummary } from '../report/summary.ts';
import { hasTrait } from '../steps/traits.ts';

/** A metric step's values, in the order of its iterations. */
export function metricValues({ step, executions }: StepSummary): number[] {
  return hasTrait(step, 'measures') ? executions.flatMap(({ result }) => result.value ?? []) : [];
}
