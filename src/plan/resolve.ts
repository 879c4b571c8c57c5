// Loads steps from a steps file or a report, and applies the command line to them.

import { dirname, resolve } from 'node:path';
import { allSteps, type Plan, type Step } from '../model/plan.ts';
import { choiceOptions } from '../steps/cases/options.ts';
import { restoreSecrets } from '../steps/service/dialog.ts';
import { readsTestCases } from '../steps/traits.ts';
import type { Warn } from '../util/errors.ts';
import { ClassLoader } from './classes.ts';
import { filterSteps, type StepFilter } from './filter.ts';
import { Origins } from './origins.ts';
import {
  applyRunOptions,
  isDisplayOption,
  type Override,
  type ReportOptions,
  resolveReportOptions,
} from './overrides.ts';
import { readStepDrafts, type StepDraft } from './steps-file.ts';
import { checkRunnable, StepBuilder } from './validate.ts';

/** Validated steps, with their classes loaded. */
export interface LoadedSteps {
  steps: Step[];
  stepsDir: string;
  classes: ClassLoader;
  origins: Origins;
}

export interface RunnableSteps extends LoadedSteps {
  /** The display options for the report that is printed when the run ends. */
  display: ReportOptions;
}

export interface Adjustments extends StepFilter {
  overrides: readonly Override[];
}

export async function loadDrafts(
  drafts: readonly StepDraft[],
  stepsDir: string,
  warn: Warn,
): Promise<LoadedSteps> {
  const classes = new ClassLoader(stepsDir, warn);
  const origins = new Origins();
  const steps = await new StepBuilder(classes, origins).build(drafts);
  return { steps, stepsDir, classes, origins };
}

export async function loadStepsFile(path: string, warn: Warn): Promise<LoadedSteps> {
  return loadDrafts(await readStepDrafts(path, warn), dirname(resolve(path)), warn);
}

/**
 * Updates a stored plan whose files have moved: it takes its folder, the paths of its custom
 * classes and its dialogs' secrets from the steps file.
 */
export async function relocate(plan: Plan, stepsFile: string, warn: Warn): Promise<ClassLoader> {
  const current = await loadStepsFile(stepsFile, warn);
  const custom = allSteps(current.steps).filter((step) => step.declares);
  for (const step of allSteps(plan.steps)) {
    if (!step.declares || custom.some((other) => other.class === step.class)) continue;
    const moved = custom.find((other) => other.name === step.name);
    if (moved) Object.assign(step, { class: moved.class, declares: moved.declares });
  }
  plan.stepsDir = current.stepsDir;
  restoreSecrets(plan.steps, current.steps);
  const commandOf = (step: Step): string => JSON.stringify([step.name, step.options.cmd]);
  const inFile = allSteps(current.steps).map(commandOf);
  if (allSteps(plan.steps).some((step) => !inFile.includes(commandOf(step)))) {
    warn(
      `The report's own steps are used, which differ from those of ${stepsFile}. -o changes them.`,
    );
  }
  return current.classes;
}

/** Loads a report's steps to resume them. A steps file only locates their custom classes. */
export async function loadStoredSteps(
  plan: Plan,
  stepsFile: string | undefined,
  warn: Warn,
): Promise<LoadedSteps> {
  const classes =
    stepsFile === undefined
      ? new ClassLoader(plan.stepsDir, warn)
      : await relocate(plan, stepsFile, warn);
  const { stepsDir } = plan;
  await classes.loadAll(plan.steps);
  return { steps: plan.steps, stepsDir, classes, origins: new Origins() };
}

/**
 * `-otestcase` reaches every test step, but is an error for one that has no `results`. If some
 * other step does read test cases, the user meant that one, so the rest drop the option.
 */
function dropCaseOverridesFromPlainTests({ steps, origins }: LoadedSteps): void {
  const all = allSteps(steps);
  for (const key of Object.keys(choiceOptions)) {
    const reached = all.filter((step) => origins.get(step, key).startsWith('-o '));
    if (!reached.some(readsTestCases)) continue;
    for (const step of reached)
      if (!step.declares && !readsTestCases(step)) delete step.options[key];
  }
}

/** Applies -o, --only and --skip, and checks that what is left can run. */
export function adjustSteps(loaded: LoadedSteps, given: Adjustments, warn: Warn): RunnableSteps {
  const { classes, origins } = loaded;
  const declaredByCustomStep = ({ key }: Override): boolean => classes.declares(key);
  const shown = given.overrides.filter((o) => isDisplayOption(o) && !declaredByCustomStep(o));
  const forRun = given.overrides.filter((override) => !shown.includes(override));
  applyRunOptions(loaded.steps, forRun, origins, warn);
  dropCaseOverridesFromPlainTests(loaded);
  const display = resolveReportOptions(loaded.steps, shown, warn);
  const steps = filterSteps(loaded.steps, given, warn);
  checkRunnable(steps, classes, origins);
  return { ...loaded, steps, display };
}
