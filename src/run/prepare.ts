import {
  type Commit,
  currentRepository,
  type Repository,
  uncheckedBisectHead,
} from '../git/repository.ts';
import type { LoopSettings, Plan } from '../plan/plan.ts';
import type { RunnableSteps } from '../plan/resolve.ts';
import { History } from '../report/history.ts';
import { expandPlaceholders, placeholdersFor } from '../report/placeholders.ts';
import { type SessionRequest, stepsFor } from '../session/request.ts';
import { Target } from '../session/target.ts';
import { UserError, type Warn } from '../util/errors.ts';
import { shortId } from '../util/format.ts';
import { resolveSettings } from './settings.ts';

export interface RunRequest extends SessionRequest {
  settings: Partial<LoopSettings>;
  gitClean: boolean;
}

/** A run that is known to be valid, before anything has been started or written. */
export interface PreparedRun {
  repository: Repository | undefined;
  commit: Commit | undefined;
  history: History;
  target: Target;
  steps: RunnableSteps;
  plan: Plan;
  description: string;
  logPath: string | undefined;
  opening: string;
}

async function commitUnderTest(
  repository: Repository | undefined,
  warn: Warn,
): Promise<Commit | undefined> {
  const wanted = repository && (await uncheckedBisectHead(repository));
  if (!wanted) return repository?.head;
  warn(
    `This bisect uses --no-checkout: the commit to test is BISECT_HEAD, ${shortId(wanted.id)}, not what is checked out. Steps must use $BISECT_COMMIT.`,
  );
  return wanted;
}

/** Results of two commits in one report would give a verdict on neither. */
function checkSameCommit(
  run: Pick<PreparedRun, 'target' | 'commit' | 'repository'>,
  warn: Warn,
): void {
  const stored = run.target.previous?.header.commit;
  if (!stored || !run.commit || stored === run.commit.id) return;
  const clash = `${run.target.path} is about commit ${shortId(stored)}, but this is ${shortId(run.commit.id)}`;
  if (!run.repository?.bisecting) warn(`${clash}.`);
  else throw new UserError(`${clash}. Put {commit} in --report to resume during a git bisect.`);
}

export async function prepareRun(request: RunRequest, warn: Warn): Promise<PreparedRun> {
  const repository = await currentRepository();
  if (request.gitClean && !repository?.top) {
    throw new UserError('--git-clean needs a git work tree, and this is not one.');
  }
  const bisecting = repository?.bisecting ?? false;
  const commit = await commitUnderTest(repository, warn);
  const placeholders = placeholdersFor(commit?.id);
  const expand = (template: string | undefined): string | undefined =>
    template && expandPlaceholders(template, placeholders);

  const history = new History(repository);
  const latest = (): Promise<string | undefined> =>
    history.findLatest(({ header }) => !bisecting || header.commit === commit?.id);
  const target = await Target.find(
    { ...request, path: expand(request.report) },
    { fresh: history.freshPath(commit?.id), latest },
    warn,
  );
  checkSameCommit({ target, commit, repository }, warn);

  const { previous } = target;
  const steps = await stepsFor(request, previous?.plan, warn);
  const { settings, opening } = resolveSettings(
    request.settings,
    previous?.plan.settings,
    bisecting,
  );
  const description =
    expand(request.description) ??
    previous?.description ??
    `Run in ${process.cwd()} (${placeholders.commit}, ${placeholders.date})`;
  const plan = { steps: steps.steps, stepsDir: steps.stepsDir, settings };
  const logPath = expand(request.logPath);
  return { repository, commit, history, target, steps, plan, description, logPath, opening };
}
