import type { Plan } from '../plan/plan.ts';
import {
  type Adjustments,
  adjustSteps,
  type LoadedSteps,
  loadDrafts,
  loadStepsFile,
  loadStoredSteps,
  type RunnableSteps,
} from '../plan/resolve.ts';
import type { StepDraft } from '../plan/steps-file.ts';
import { UserError, type Warn } from '../util/errors.ts';
import type { SessionOptions } from './session.ts';
import type { TargetRequest } from './target.ts';

/** What the command line says, alike for a run and a hunt. */
export interface SessionRequest extends SessionOptions, Adjustments, Omit<TargetRequest, 'path'> {
  stepsFile: string | undefined;
  inline: StepDraft[];
  /** Files that the arguments came from. */
  argumentFiles: readonly string[];
  /** The report's path, with placeholders. */
  report: string | undefined;
  description: string | undefined;
}

function load(request: SessionRequest, stored: Plan | undefined, warn: Warn): Promise<LoadedSteps> {
  if (stored) return loadStoredSteps(stored, request.stepsFile, warn);
  if (request.stepsFile !== undefined) return loadStepsFile(request.stepsFile, warn);
  if (request.inline.length > 0) return loadDrafts(request.inline, process.cwd(), warn);
  throw new UserError('There are no steps to run. Give --steps FILE; "bisector init" writes one.');
}

export async function stepsFor(
  request: SessionRequest,
  stored: Plan | undefined,
  warn: Warn,
): Promise<RunnableSteps> {
  return adjustSteps(await load(request, stored, warn), request, warn);
}

/** The user's own files that the run is made from. */
export function inputsOf(request: SessionRequest, { classes }: LoadedSteps): string[] {
  const stepsFile = request.stepsFile === undefined ? [] : [request.stepsFile];
  return [...stepsFile, ...request.argumentFiles, ...classes.modulePaths];
}
