import { tmpdir } from 'node:os';
import { allSteps } from '../../model/plan.ts';
import { exekallRoot } from '../../steps/lisa-test.ts';
import { hasTrait } from '../../steps/traits.ts';
import { log } from '../../views/console/log.ts';
import { openSession } from '../session/prepare.ts';
import { GitGuard, sparedPaths } from './git-guard.ts';
import { NumberedJobs } from './jobs.ts';
import type { PreparedRun, RunRequest } from './prepare.ts';

function guardFor(
  request: RunRequest,
  { plan, inputs, destination, repository }: PreparedRun,
): GitGuard {
  const usesExekall = allSteps(plan.steps).some((step) => hasTrait(step, 'runs-exekall'));
  const kept = [...inputs, tmpdir()];
  if (usesExekall) kept.push(exekallRoot(process.env, process.cwd()));
  const spared = sparedPaths({
    inputs: kept,
    reports: [request.report, destination.path],
    log: request.log,
  });
  return new GitGuard(repository, spared, {
    cleans: request.gitClean,
    patches: plan.patches ?? [],
  });
}

/** Runs the loop and stores its results in the report. `warnings` come from its preparation. */
export async function executeRun(
  request: RunRequest,
  run: PreparedRun,
  warnings: string[],
): Promise<void> {
  const jobs = new NumberedJobs(run.plan, run.destination.previous);
  const guard = guardFor(request, run);
  const session = await openSession(request, run, warnings);
  const env: Record<string, string> = run.commit ? { BISECT_COMMIT: run.commit.id } : {};
  const ending = await session.work(jobs, env, () => guard.before());
  const moved = await session.attempt(() => guard.after());
  // Outside a bisect, stopping a run is the usual way to end it.
  const abort =
    moved ?? session.whyCutShort(ending, { settled: jobs.accumulator.settled || !run.bisecting });
  if (abort && !session.control.failure) log.warn(`Aborting: ${abort}.`);
  await session.close({ ending, abort, headMoved: moved ? true : undefined });
}
