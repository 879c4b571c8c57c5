import type { HuntSettings } from '../../model/hunt-settings.ts';
import { sourceOf } from '../../model/hunt-source.ts';
import { type Step, stepLabel } from '../../model/plan.ts';
import { huntedMetric, leadingBuilds } from '../../search/hunt-steps.ts';
import { isBuild } from '../../steps/traits.ts';
import { UserError, type Warn } from '../../util/errors.ts';

/** Refuses --build-ahead where it has no worktree to build in, or nothing to build. */
export function checkBuildAhead(hunt: HuntSettings, steps: readonly Step[], warn: Warn): void {
  if (!hunt.buildAhead) return;
  if (hunt.origin || !sourceOf(hunt).isInGit) {
    const other = hunt.origin ? 'does not go with --in-place' : 'needs a hunt through commits';
    throw new UserError(`--build-ahead builds in spare worktrees, so it ${other}.`);
  }
  const [first] = steps;
  if (!first || !steps.some(isBuild)) {
    throw new UserError('--build-ahead needs a build. Give --build, or add a build step.');
  }
  if (leadingBuilds(steps).length === 0) {
    const advice = isBuild(first)
      ? 'It must run once a visit, have no bad-if, and be neither interactive nor a macro.'
      : 'If it can run while another commit is tested, give it "cat: build".';
    throw new UserError(
      `--build-ahead runs the builds that come before any other step, but ${stepLabel(first)} is first. ${advice}`,
    );
  }
  if (huntedMetric(steps)) {
    warn('The builds of --build-ahead disturb a metric that is measured on the same machine.');
  }
}
