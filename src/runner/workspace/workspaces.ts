import { FileChanges } from '../../model/file-changes.ts';
import type { HuntSettings } from '../../model/hunt-settings.ts';
import type { Step } from '../../model/plan.ts';
import type { WorkerServices } from '../workers/worker-config.ts';
import { FileWorkspace } from './file-workspace.ts';
import { ItemWorkspace, StepsFolder } from './folder-workspace.ts';
import { gitWorkspaces } from './git-workspace.ts';
import type { Workspace } from './workspace.ts';

/** Returns the workspaces in which one worker loads the ids of the hunt's source. */
export function workspacesOf(
  hunt: HuntSettings,
  steps: readonly Step[],
  workerEnv: NodeJS.ProcessEnv,
  services: WorkerServices,
): [Workspace, ...Workspace[]] {
  if (!hunt.source) return gitWorkspaces(hunt, workerEnv, services);
  const folder = new StepsFolder(hunt, services.cancellation.signal);
  const env = { ...workerEnv, BISECT_REPO: hunt.repo };
  switch (hunt.source.kind) {
    case 'list':
      return [new ItemWorkspace(folder, env)];
    case 'files':
      return [new FileWorkspace(folder, env, new FileChanges(hunt.source), steps)];
  }
}
