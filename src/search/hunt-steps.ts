import { allSteps, type Step } from '../model/plan.ts';
import type { Origins } from '../plan/origins.ts';
import { hasTrait } from '../steps/traits.ts';
import { UserError } from '../util/errors.ts';

/** Whether the user's options let a build or flash step be bad, which makes it the hunted test. */
function canBeBad({ options }: Step): boolean {
  return options['bad-if'] !== undefined || Object.values(options.verdicts ?? {}).includes('bad');
}

function repeats(step: Step): boolean {
  return !step.options.once && (step.steps?.some(repeats) ?? true);
}

/** The metrics that have no limit of their own, so that the hunt must find one. */
function metricsWithoutLimit(steps: readonly Step[]): Step[] {
  return allSteps(steps).filter(
    (step) => hasTrait(step, 'measures') && (step.options.max ?? step.options.min) === undefined,
  );
}

/** The step whose value is hunted, if this is a hunt for a slowdown. */
export function huntedMetric(steps: readonly Step[]): Step | undefined {
  return metricsWithoutLimit(steps)[0];
}

/** Makes builds and flashes run once a visit, and checks that the rest can tell commits apart. */
export function adaptStepsToHunt(steps: readonly Step[], origins: Origins): void {
  for (const step of allSteps(steps)) {
    if (!hasTrait(step, 'prepares-commit') || 'once' in step.options || canBeBad(step)) continue;
    step.options.once = true;
    origins.set(step, 'once', "a hunt's default");
  }
  if (!steps.some(repeats)) {
    throw new UserError('A hunt needs a step that runs in every iteration, such as a test.');
  }
  const names = metricsWithoutLimit(steps).map(({ name }) => `"${name}"`);
  if (names.length > 1) {
    throw new UserError(
      `A hunt follows one metric, not ${names.join(' and ')}. Leave out the others with --skip.`,
    );
  }
}
