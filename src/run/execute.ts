import type { PoolEnding } from '../engine/pool.ts';
import { log } from '../output/log.ts';
import { allSteps } from '../plan/plan.ts';
import { newHeader } from '../report/records.ts';
import { inputsOf } from '../session/request.ts';
import { logPathOf, Session } from '../session/session.ts';
import { exekallRoot } from '../steps/lisa-test.ts';
import { GitGuard, sparedPaths } from './git-guard.ts';
import { NumberedJobs } from './jobs.ts';
import type { PreparedRun, RunRequest } from './prepare.ts';

/** Why the iterations so far must not be taken for a verdict, if they must not. */
function whyNoVerdict(
  ending: PoolEnding,
  { control }: Session,
  { settled, bisecting }: { settled: boolean; bisecting: boolean },
): string | undefined {
  if (control.failure) return 'an error ended the run';
  if (ending === 'no-workers') return 'no worker is left';
  if (!bisecting || settled || (ending !== 'interrupted' && ending !== 'stopped')) return undefined;
  return `${control.interruption ?? 'monitor --stop'} cut the run short before its verdict was settled`;
}

/** Runs the loop and leaves everything in the report. `warnings` are those of its preparation. */
export async function executeRun(
  request: RunRequest,
  run: PreparedRun,
  warnings: string[],
): Promise<void> {
  const { target, plan, description, commit, repository } = run;
  const files = { reportPath: target.path, logPath: run.logPath };
  const inputs = inputsOf(request, run.steps);
  await target.claim(logPathOf(files), inputs);
  const header = newHeader({
    description,
    commit: commit?.id ?? null,
    subject: commit?.subject ?? null,
    plan,
  });
  const session = await Session.open({
    ...request,
    ...files,
    plan,
    description,
    classes: run.steps.classes,
    earlier: target.previous?.iterations,
    openJournal: () => target.open(header, run.history, (text) => warnings.push(text)),
  });
  session.announce(run.opening, warnings);

  const jobs = new NumberedJobs(plan, target.previous);
  const reports = [request.report, target.path];
  const usesExekall = allSteps(plan.steps).some((step) => step.class === 'LISA-test');
  const kept = usesExekall ? [...inputs, exekallRoot(process.env, process.cwd())] : inputs;
  const spared = sparedPaths({ inputs: kept, reports, log: request.logPath });
  const guard = new GitGuard(repository, spared, request.gitClean);
  const ending =
    (await session.attempt(async () => {
      await guard.before();
      const env = commit && { BISECT_COMMIT: commit.id };
      return session.work(jobs, () => ({ cwd: process.cwd(), env: env ?? {} }));
    })) ?? 'interrupted';
  const moved = await session.attempt(() => guard.after());
  const facts = { settled: jobs.judge.settled, bisecting: repository?.bisecting ?? false };
  const abort = moved ?? whyNoVerdict(ending, session, facts);
  if (abort && !session.control.failure) log.warn(`Aborting: ${abort}.`);
  await session.close(ending, abort);
}
