import { requiredService } from '../artifacts/required-service.ts';
import { log } from '../output/log.ts';
import { jsonFormat, LOG_FORMATS } from '../output/log-format.ts';
import { parseOverride } from '../plan/overrides.ts';
import type { SessionRequest } from '../session/request.ts';
import { anyText, percentage } from '../steps/scalar-types.ts';
import type { Invocation } from './command.ts';
import { fromLisa, oneOf, repeated, toggle, typed, value, withShort } from './flag.ts';

export const optionFlag = fromLisa({
  option: withShort(
    'o',
    repeated(
      'OPTION',
      'Set a step option, as [PATTERN.]OPTION[=VALUE]. PATTERN is a glob over names and categories. See "bisector step-help".',
    ),
  ),
});

export const filterFlags = fromLisa({
  only: repeated('PATTERN', 'Keep only the steps with this name or category. May be repeated.'),
  skip: repeated('PATTERN', 'Leave out the steps with this name or category. May be repeated.'),
});

export const allowedBadFlag = fromLisa({
  'allowed-bad': typed(
    'PCT',
    percentage,
    'The share of bad iterations that is still good. Default 0.',
  ),
});

/** The flags that a run and a hunt have in common. */
export const sessionFlags = {
  ...fromLisa({ steps: value('FILE', 'The steps file.') }),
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
  'log-format': oneOf(LOG_FORMATS, 'Log as text, which is the default, or as JSON lines.'),
};

export async function sessionRequest({
  flags,
  argumentFiles,
}: Invocation<typeof sessionFlags>): Promise<Omit<SessionRequest, 'inline' | 'readOnly'>> {
  if (flags['log-format'] === 'json') log.format = await jsonFormat();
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
    logPath: flags.log,
    dbus: !flags['no-dbus'],
    uploadTo: flags['upload-report'] ? await requiredService(process.env) : undefined,
    crew: { variables: [{}] },
  };
}
