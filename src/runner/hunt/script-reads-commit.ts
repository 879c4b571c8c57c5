import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { HuntSettings } from '../../model/hunt-settings.ts';
import { allSteps, type Plan } from '../../model/plan.ts';
import { namedScripts } from '../workers/named-scripts.ts';

/** A script that goes by the commit's id, as one that downloads a build does, may not notice a revert. */
export function scriptReadsCommit(
  { steps, stepsDir }: Pick<Plan, 'steps' | 'stepsDir'>,
  { repo, subdirectory, source }: HuntSettings,
): boolean {
  const commands = source ? [] : allSteps(steps).map(({ options }) => String(options.cmd ?? ''));
  const scripts = namedScripts(commands, [], {
    cwd: join(repo, subdirectory),
    variables: { ...process.env, BISECT_STEPS_DIR: stepsDir, BISECT_REPO: repo },
    isOwn: (path) => !/^\/(?:usr|bin|sbin|lib|etc|proc|sys|dev)\//.test(path),
  });
  return scripts.some((path) => readFileSync(path, 'latin1').includes('BISECT_COMMIT'));
}
