// The preparation that a run and a hunt have in common.

import { resolve } from 'node:path';
import type { CommitRange } from '../../model/hunt-settings.ts';
import type { CacheSettings, Plan, WorkerSpec } from '../../model/plan.ts';
import {
  type Adjustments,
  adjustSteps,
  type LoadedSteps,
  loadDrafts,
  loadStepsFile,
  loadStoredSteps,
  type RunnableSteps,
} from '../../plan/resolve.ts';
import type { StepDraft } from '../../plan/steps-file.ts';
import { History } from '../../report/history.ts';
import { expandPlaceholders, placeholdersFor } from '../../report/placeholders.ts';
import { newHeader } from '../../report/records.ts';
import type { Report } from '../../report/report.ts';
import { LOG_SUFFIX } from '../../report/sidecar-suffixes.ts';
import type { UnitMemory } from '../../steps/metrics/unit-keeper.ts';
import type { Commit, Repository } from '../../system/git/repository.ts';
import { UserError, type Warn } from '../../util/errors.ts';
import { checkWorkerSpec, chooseWorkerSpec, workerSpecToStore } from '../workers/worker-spec.ts';
import { type DestinationRequest, ReportDestination } from './report-destination.ts';
import { Session, type SessionOptions } from './session.ts';

/** What the command line says. `report`, `log` and `description` may hold placeholders. */
export interface SessionRequest
  extends SessionOptions,
    Adjustments,
    Omit<DestinationRequest, 'path'> {
  workers: Partial<WorkerSpec>;
  cache: CacheSettings;
  stepsFile: string | undefined;
  inline: StepDraft[];
  /** Files that the arguments came from. */
  argumentFiles: readonly string[];
  /** The files of --patch. */
  patches?: readonly string[];
  report: string | undefined;
  log: string | undefined;
  description: string | undefined;
}

/** A validated run or hunt. Nothing has been started or written yet. */
export interface Prepared {
  commit: Commit | undefined;
  history: History;
  destination: ReportDestination;
  logPath: string;
  description: string;
  steps: RunnableSteps;
  workers: WorkerSpec;
  cache: CacheSettings | undefined;
  /** The user's files that the plan came from. */
  inputs: string[];
  plan: Plan;
  range?: CommitRange;
  unitMemory?: UnitMemory | undefined;
  /** The first line of the log. */
  opening: string;
}

interface Context {
  kind: 'run' | 'hunt';
  repository: Repository | undefined;
  commit: Commit | undefined;
  /** Whether `--resume` with no path may mean this report. */
  resumable(report: Report): boolean;
}

function load(request: SessionRequest, stored: Plan | undefined, warn: Warn): Promise<LoadedSteps> {
  if (stored) return loadStoredSteps(stored, request.stepsFile, warn);
  if (request.stepsFile !== undefined) return loadStepsFile(request.stepsFile, warn);
  if (request.inline.length > 0) return loadDrafts(request.inline, process.cwd(), warn);
  throw new UserError(
    'There are no steps to run. Give --test CMD or --steps FILE; "bisector init" writes one.',
  );
}

/** A resumed report has its own steps, so a flag such as --test may only repeat one of them. */
function refuseOtherCommands(
  drafts: readonly StepDraft[],
  { steps }: RunnableSteps,
  kind: Context['kind'],
): void {
  const isStored = ({ fields }: StepDraft): boolean =>
    steps.some(({ options }) =>
      ['cmd', 'measure'].every((key) => options[key] === fields.get(key)?.value),
    );
  // A step of --inline gets its command from -o, which may change on --resume.
  const other = drafts
    .filter(({ fields }) => kind === 'hunt' || fields.has('cmd'))
    .find((draft) => !isStored(draft));
  if (!other) return;
  const keep = kind === 'hunt' ? ' A hunt of commits can take this report as --known.' : '';
  throw new UserError(
    `${other.at} is not what the resumed ${kind} used, and their runs cannot be mixed. Start a new ${kind}.${keep}`,
  );
}

export async function prepareSession(
  request: SessionRequest,
  context: Context,
  warn: Warn,
): Promise<Omit<Prepared, 'plan' | 'opening'>> {
  const { kind, commit } = context;
  const placeholders = placeholdersFor(commit?.id);
  const expand = (template: string | undefined): string | undefined =>
    template && expandPlaceholders(template, placeholders);
  const history = new History(context.repository);
  const destination = await ReportDestination.find(
    { ...request, path: expand(request.report) },
    { fresh: history.freshPath(commit?.id), latest: () => history.findLatest(context.resumable) },
    warn,
  );
  const { previous } = destination;
  const was = previous?.plan.hunt ? 'hunt' : 'run';
  if (previous && was !== kind) {
    throw new UserError(`${previous.path} is a ${was}: use "bisector ${was} --resume".`);
  }
  const spec = chooseWorkerSpec(request.workers, previous?.plan.crew, warn);
  const steps = adjustSteps(await load(request, previous?.plan, warn), request, warn);
  if (previous) refuseOtherCommands(request.inline, steps, kind);
  const given = [
    request.stepsFile ?? [],
    request.argumentFiles,
    request.patches ?? [],
    steps.classes.modulePaths,
  ].flat();
  const inputs = [
    ...new Set([...(previous?.plan.inputs ?? []), ...given.map((path) => resolve(path))]),
  ];
  const about = kind === 'hunt' && !commit ? '' : `${placeholders.commit}, `;
  const description =
    expand(request.description) ??
    previous?.description ??
    `${kind === 'run' ? 'Run' : 'Hunt'} in ${process.cwd()} (${about}${placeholders.date})`;
  const logPath = expand(request.log) ?? destination.path + LOG_SUFFIX;
  const bypass = request.cache.bypass || previous?.plan.cache?.bypass;
  const maxBytes = request.cache.maxBytes ?? previous?.plan.cache?.maxBytes;
  return {
    cache: bypass || maxBytes ? { bypass, maxBytes } : undefined,
    commit,
    history,
    destination,
    logPath,
    description,
    steps,
    inputs,
    workers: spec,
  };
}

/** Builds the plan that the report stores, and checks that the workers can run it. */
export function assemblePlan(
  { steps: { steps, stepsDir }, inputs, workers, cache }: Omit<Prepared, 'plan' | 'opening'>,
  specific: Pick<Plan, 'settings' | 'hunt'>,
  warn: Warn,
): Plan {
  const plan = { steps, stepsDir, inputs, cache, crew: workerSpecToStore(workers), ...specific };
  checkWorkerSpec(workers, plan, warn);
  return plan;
}

/** Opens the report and the log. `warnings` come from the preparation, and are logged. */
export async function openSession(
  request: SessionRequest,
  prepared: Prepared,
  warnings: string[],
): Promise<Session> {
  const { destination, plan, description, commit, logPath, range } = prepared;
  await destination.claim(logPath, prepared.inputs);
  const about = { commit: commit?.id ?? null, subject: commit?.subject ?? null };
  const header = newHeader({ description, ...about, plan, range });
  const session = await Session.open({
    ...request,
    workers: prepared.workers,
    plan,
    description,
    reportPath: destination.path,
    logPath,
    classes: prepared.steps.classes,
    earlier: destination.previous?.iterations,
    unitMemory: prepared.unitMemory,
    openJournal: () => destination.open(header, prepared.history, (text) => warnings.push(text)),
  });
  session.announce(prepared.opening, warnings);
  if (destination.previous) (await import('./leftovers.ts')).removeLeftovers(destination.previous);
  return session;
}
