import { allSteps, type Plan, type Step } from '../model/plan.ts';
import type { Origins } from '../plan/origins.ts';
import { isInteractive } from '../steps/ask.ts';
import { findBuiltInClass } from '../steps/registry.ts';
import { canBeBad, hasTrait, isCleanupStep } from '../steps/traits.ts';
import { UserError } from '../util/errors.ts';

function repeats(step: Step): boolean {
  return !step.options.once && !isCleanupStep(step) && (step.steps?.some(repeats) ?? true);
}

/** Every step but those that clean up, which have no say and must run each time. */
function countedSteps(steps: readonly Step[]): Step[] {
  return steps.flatMap((step) =>
    isCleanupStep(step) ? [] : [step, ...countedSteps(step.steps ?? [])],
  );
}

/** The metrics that have no limit of their own, so that the hunt must find one. */
function metricsWithoutLimit(steps: readonly Step[]): Step[] {
  return countedSteps(steps).filter(
    (step) => hasTrait(step, 'measures') && (step.options.max ?? step.options.min) === undefined,
  );
}

/** The step whose value is hunted, if this is a hunt for a slowdown. */
export function huntedMetric(steps: readonly Step[]): Step | undefined {
  return metricsWithoutLimit(steps)[0];
}

/** The steps whose results are test cases. */
export function suiteSteps(steps: readonly Step[]): Step[] {
  return countedSteps(steps).filter(
    (step) => step.options.results !== undefined || hasTrait(step, 'runs-exekall'),
  );
}

/** The builds that come before any other step, and so can run while another commit is tested. */
export function leadingBuilds(steps: readonly Step[]): Step[] {
  const end = steps.findIndex(
    (step) =>
      !hasTrait(step, 'builds') ||
      !step.options.once ||
      step.steps ||
      canBeBad(step) ||
      isInteractive(step) ||
      isCleanupStep(step),
  );
  return steps.slice(0, end < 0 ? undefined : end);
}

/** Steps that fetch or look up something by the commit's id go by more than its files. */
export function usesCommitId({ steps, hunt }: Plan): boolean {
  const namesIt = ({ options }: Step): boolean => /BISECT_COMMIT/.test(JSON.stringify(options));
  return !!hunt?.scriptReadsCommit || allSteps(steps).some(namesIt);
}

/** Whether a step, or one inside it, is of a kind that can tell a bad commit from a good one. */
function canJudge(step: Step): boolean {
  if (step.steps) return step.steps.some(canJudge);
  const isTest = findBuiltInClass(step.class)?.category === 'test';
  return isTest || canBeBad(step) || hasTrait(step, 'measures') || step.declares !== undefined;
}

/** The builds and flashes, except those that the hunt is about. */
function preparingSteps(steps: readonly Step[]): Step[] {
  const preparing = countedSteps(steps).filter(
    (step) => hasTrait(step, 'prepares-commit') && !canBeBad(step) && !hasTrait(step, 'measures'),
  );
  const within = new Set(allSteps(preparing));
  const hasTest = countedSteps(steps).some(
    (step) => !step.steps && !within.has(step) && canJudge(step),
  );
  // With no other test, a test in the category `build` is a hunt for a broken build.
  return hasTest ? preparing : preparing.filter((step) => !canJudge(step));
}

/** A command that is a build by its category alone must fail as a build does. */
function buildVerdicts(step: Step): { verdicts?: object } {
  const stepClass = findBuiltInClass(step.class);
  const byCategory = hasTrait(step, 'builds') && !stepClass?.traits?.includes('builds');
  const verdicts = step.options.verdicts ?? {};
  if (!byCategory || !stepClass?.runOptions.verdicts || Object.hasOwn(verdicts, 'failure'))
    return {};
  return { verdicts: { ...verdicts, failure: 'untestable' } };
}

/** Makes builds and flashes run once a visit, and checks that the rest can tell commits apart. */
export function adaptStepsToHunt(steps: readonly Step[], origins: Origins): void {
  for (const step of preparingSteps(steps)) {
    const defaults = { ...(!('once' in step.options) && { once: true }), ...buildVerdicts(step) };
    Object.assign(step.options, defaults);
    for (const key of Object.keys(defaults)) origins.set(step, key, "a hunt's default");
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
