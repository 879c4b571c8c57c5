// What the commands `run` and `hunt` share: flags, the request made from them, and the body.
import { parseOverride } from '../plan/overrides.ts';
import { loadJournal } from '../report/report.ts';
import { type Summary, summarize, wholeReport } from '../report/summary.ts';
import type { Prepared, SessionRequest } from '../runner/session/prepare.ts';
import { parseWorker } from '../runner/workers/worker-spec.ts';
import { optionType } from '../steps/option.ts';
import { anyText, numberWhere, refuse, scalar } from '../steps/scalar-types.ts';
import { requiredService } from '../system/artifacts/required-service.ts';
import type { Warn } from '../util/errors.ts';
import { configureLog, LOG_FORMATS, log } from '../views/console/log.ts';
import type { PlanSetting } from '../views/plan.ts';
import type { Invocation } from './command.ts';
import { showDryRun } from './dry-run.ts';
import { fromLisa, generation2, oneOf, repeated, toggle, typed, value, withShort } from './flag.ts';
import { filterFlags, optionFlag } from './shared-flags.ts';

const MAX_JOBS = 4096;
const jobCount = numberWhere(
  `a whole number from 1 to ${MAX_JOBS}`,
  (jobs) => Number.isInteger(jobs) && jobs >= 1 && jobs <= MAX_JOBS,
);

const size = optionType('a size', scalar, (given) => {
  const [, amount, prefix = ''] = /^(\d+(?:\.\d+)?) ?([KMGT])B?$/i.exec(String(given)) ?? [];
  const bytes = Number(amount) * 1000 ** ('KMGT'.indexOf(prefix.toUpperCase()) + 1);
  return bytes > 0 ? bytes : refuse('a size such as 500M or 20G', given);
});

export const sessionFlags = {
  ...fromLisa({ steps: value('FILE', 'The steps file. "bisector init" writes one.') }),
  ...optionFlag,
  ...filterFlags,
  ...fromLisa({
    report: value(
      'FILE',
      'Where the report goes; .gz and .xz compress it, and {commit} and {date} are filled in. Default: a fresh name under <git dir>/bisector/.',
    ),
    overwrite: toggle('Replace the report if it exists.'),
    resume: toggle('Go on with the report, or with the latest one, using its steps and settings.'),
    desc: typed('TEXT', anyText, 'Describe the report. {commit} and {date} are filled in.'),
    log: value('FILE', 'Where the log goes. Default: <report>.log.'),
    'upload-report': toggle('Upload the report to Artifactory or Artifactorial as it grows.'),
    dbus: toggle('Publish the run on the session bus, if there is one. This is the default.'),
    'no-dbus': toggle('Stay off the session bus. "bisector monitor" still reaches the run.'),
  }),
  jobs: withShort('j', typed('N', jobCount, 'Run this many iterations at a time.')),
  worker: repeated(
    'NAME=VALUE,...',
    'Add a worker with variables of its own, such as BOARD=juno1. May be repeated.',
  ),
  launcher: value(
    'PREFIX',
    "Start each worker through this command, such as 'srun -p lab' or 'ssh $HOST'. With --resume, 'none' drops the stored one.",
  ),
  ...generation2({
    'no-cache': toggle('Build every time: restore no outputs of a build step, and keep none.'),
    'cache-size': typed('SIZE', size, 'How much the kept outputs of builds may take. Default 10G.'),
  }),
  'log-format': oneOf(LOG_FORMATS, 'Log as text, which is the default, or as JSON lines.'),
  quiet: withShort('q', toggle("Show a step's output only when it fails. The log keeps it all.")),
  'dry-run': toggle('Show the plan, with where each option came from, and run nothing.'),
};

export const SESSION_GROUPS = {
  Steps: ['steps', 'option', 'only', 'skip', 'dry-run', 'no-cache', 'cache-size'],
  'Several boards or machines': ['jobs', 'worker', 'launcher'],
  'The report': ['resume', 'report', 'overwrite', 'desc', 'upload-report'],
  'The log and monitors': ['quiet', 'log', 'log-format', 'dbus', 'no-dbus'],
} as const;

export async function sessionRequest({
  flags,
  argumentFiles,
}: Invocation<typeof sessionFlags>): Promise<Omit<SessionRequest, 'inline' | 'outputTo'>> {
  configureLog({ format: flags['log-format'] ?? 'text', quiet: flags.quiet });
  const anonymous = flags.jobs ? Array.from({ length: flags.jobs }, () => ({})) : undefined;
  const variables = flags.worker.length > 0 ? flags.worker.map(parseWorker) : anonymous;
  return {
    stepsFile: flags.steps,
    argumentFiles,
    overrides: flags.option.map(parseOverride),
    only: flags.only,
    skip: flags.skip,
    report: flags.report,
    overwrite: flags.overwrite,
    resume: flags.resume,
    description: flags.desc,
    log: flags.log,
    readOnly: flags['dry-run'],
    quiet: flags.quiet,
    dbus: !flags['no-dbus'],
    uploadTo: flags['upload-report'] ? await requiredService(process.env) : undefined,
    cache: { bypass: flags['no-cache'], maxBytes: flags['cache-size'] },
    workers: { variables, launcher: flags.launcher },
  };
}

interface SessionStages<R, P> {
  prepare(request: R, warn: Warn): Promise<P>;
  dryRunSettings(request: R, prepared: P): PlanSetting[];
  execute(request: R, prepared: P, warnings: string[]): Promise<void>;
  /** Prints the result, and resolves with the exit code. */
  show(summary: Summary, prepared: P): Promise<number>;
}

/** `warnings` are collected until the log is open. Resolves with the exit code. */
export async function runSession<R extends SessionRequest, P extends Prepared>(
  request: R,
  warnings: string[],
  stages: SessionStages<R, P>,
): Promise<number> {
  const prepared = await stages.prepare(request, (text) => warnings.push(text));
  if (request.readOnly) {
    for (const warning of warnings.splice(0)) log.warn(warning);
    showDryRun(request, prepared, stages.dryRunSettings(request, prepared));
    return 0;
  }
  await stages.execute(request, prepared, warnings);
  // The report is read back from the disk, so that this command and `report` cannot disagree.
  const report = await loadJournal(prepared.destination.path);
  return stages.show(summarize(report, wholeReport(report, prepared.steps.display)), prepared);
}
