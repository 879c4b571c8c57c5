import type { LoopSettings } from '../../model/plan.ts';
import type { Report } from '../../report/report.ts';
import { huntedMetric } from '../../search/hunt-steps.ts';
import {
  bisectStartTime,
  type Commit,
  currentRepository,
  describeUnusableRepository,
  type Repository,
  requireWorkTree,
} from '../../system/git/repository.ts';
import { pinInputFiles } from '../../system/input-file.ts';
import { UserError, type Warn } from '../../util/errors.ts';
import { shortId } from '../../util/format.ts';
import {
  assemblePlan,
  type Prepared,
  prepareSession,
  type SessionRequest,
} from '../session/prepare.ts';
import { resolveSettings } from '../session/settings.ts';
import { bisectionUnitMemory } from './unit-memory.ts';

export interface RunRequest extends SessionRequest {
  settings: Partial<LoopSettings>;
  gitClean: boolean;
  /** The files of --patch. */
  patches: string[];
  pinSteps: boolean;
}

export interface PreparedRun extends Prepared {
  repository: Repository | undefined;
  bisecting: boolean;
}

function commitUnderTest(repository: Repository | undefined, warn: Warn): Commit | undefined {
  const wanted = repository?.bisecting ? repository.bisectHead : undefined;
  if (!wanted || wanted.id === repository?.head?.id) return repository?.head;
  warn(
    `This bisect uses --no-checkout: the commit to test is BISECT_HEAD, ${shortId(wanted.id)}, not what is checked out. Steps must use $BISECT_COMMIT.`,
  );
  return wanted;
}

/** Results of two commits in one report would give a verdict on neither. */
function checkSameCommit({ destination, commit, bisecting }: PreparedRun, warn: Warn): void {
  const stored = destination.previous?.header.commit;
  if (!stored || !commit || stored === commit.id) return;
  const clash = `${destination.path} is about commit ${shortId(stored)}, but this is ${shortId(commit.id)}`;
  if (!bisecting) warn(`${clash}.`);
  else throw new UserError(`${clash}. Put {commit} in --report to resume during a git bisect.`);
}

/** A resumed run has the patches of its report, as results with and without them cannot be mixed. */
async function choosePatches(
  { patches: paths }: RunRequest,
  previous: Report | undefined,
  warn: Warn,
): Promise<string[] | undefined> {
  const stored = previous?.plan.patches;
  if (paths.length === 0 && !stored) return undefined;
  const { top, bisecting, bisectHead } = await requireWorkTree('--patch');
  if (bisecting && bisectHead) {
    throw new UserError(
      '--patch needs the commit checked out, and this bisect uses --no-checkout.',
    );
  }
  if (paths.length === 0) return stored;
  const { readPatches } = await import('../../system/git/patches.ts');
  const given = await readPatches(paths, top, warn);
  if (!previous || given.join() === stored?.join()) return given;
  throw new UserError(`--patch is not what ${previous.path} used, and their runs cannot be mixed.`);
}

export async function prepareRun(request: RunRequest, warn: Warn): Promise<PreparedRun> {
  const repository = await currentRepository();
  if (request.gitClean) await requireWorkTree('--git-clean');
  const unusable = await describeUnusableRepository();
  if (unusable) warn(unusable);
  if (request.pinSteps) pinInputFiles();
  const bisecting = repository?.bisecting ?? false;
  const commit = commitUnderTest(repository, warn);
  // An earlier bisection may have tested the same commit for another bug, so it is not resumed.
  const resumable = ({ header, plan }: Report): boolean =>
    !plan.hunt &&
    (!repository?.bisecting ||
      (header.commit === commit?.id && Date.parse(header.created) >= bisectStartTime(repository)));
  const base = await prepareSession(request, { kind: 'run', repository, commit, resumable }, warn);
  const { settings, opening } = resolveSettings(
    request.settings,
    base.destination.previous,
    bisecting,
  );
  const patches = await choosePatches(request, base.destination.previous, warn);
  const plan = { ...assemblePlan(base, { settings }, warn), patches };
  const unitMemory = repository?.bisecting ? bisectionUnitMemory(repository) : undefined;
  const run = { ...base, unitMemory, repository, bisecting, opening, plan };
  checkSameCommit(run, warn);
  const unlimitedMetric = bisecting && huntedMetric(plan.steps);
  if (unlimitedMetric)
    warn(
      `Step "${unlimitedMetric.name}" has no max or min, so it cannot be bad. "bisector hunt" needs none.`,
    );
  return run;
}
