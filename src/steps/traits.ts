import type { Step } from '../model/plan.ts';
import { findBuiltInClass } from './registry.ts';
import type { StepTrait } from './step-trait.ts';

/** A category gives these traits to a step of any class, a custom one included. */
const CATEGORY_TRAITS = new Map<string, readonly StepTrait[]>([
  ['build', ['builds', 'prepares-commit']],
  ['flash', ['touches-board']],
  ['reboot', ['touches-board']],
  ['boot', ['touches-board']],
]);

/** Tells what kind of step this is. It needs no custom class's code, so reports can use it. */
export function hasTrait(step: Step, trait: StepTrait): boolean {
  const lists = [findBuiltInClass(step.class)?.traits, CATEGORY_TRAITS.get(step.category)];
  return lists.some((traits) => traits?.includes(trait));
}

/** A macro counts as a build if it holds one. */
export function isBuild(step: Step): boolean {
  return hasTrait(step, 'builds') || (step.steps ?? []).some(isBuild);
}

/** Whether the user's options let a build or flash step be bad, which makes it the hunted test. */
export function canBeBad({ options }: Step): boolean {
  return options['bad-if'] !== undefined || Object.values(options.verdicts ?? {}).includes('bad');
}

/** What a build says that it makes, if it does. */
export function outputsOf(step: Step): readonly string[] | undefined {
  return hasTrait(step, 'declares-outputs') ? (step.options.outputs as string[]) : undefined;
}

export function readsTestCases(step: Step): boolean {
  return hasTrait(step, 'runs-exekall') || !!step.options.results;
}

/** A custom class may have an `always` of its own, which means something else. */
export function isCleanupStep(step: Step): boolean {
  return step.options.always === true && !step.declares?.always;
}
