import { sourceOf } from '../../model/hunt-source.ts';
import { allSteps } from '../../model/plan.ts';
import { outputsOf } from '../../steps/traits.ts';
import type { WorkerConfig } from '../workers/worker-config.ts';
import type { BuildFolder, CachedBuilds } from './cached-builds.ts';

/** Undefined if no step has outputs, or the hunt is not of commits, so that there is no tree to go by. */
export async function loadCachedBuilds(
  { plan, env }: WorkerConfig,
  folder: BuildFolder,
): Promise<CachedBuilds | undefined> {
  if (!sourceOf(plan.hunt).isInGit || !allSteps(plan.steps).some(outputsOf)) return undefined;
  const { CachedBuilds } = await import('./cached-builds.ts');
  // A run gives every worker the commit, which counts only if the steps name it.
  const workerVariables = Object.keys(env).filter((name) => name !== 'BISECT_COMMIT');
  return new CachedBuilds(plan, folder, workerVariables);
}
