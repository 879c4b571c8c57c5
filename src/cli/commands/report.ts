import { isatty } from 'node:tty';
import { filterSteps } from '../../plan/filter.ts';
import { parseOverride, resolveReportOptions } from '../../plan/overrides.ts';
import { relocate } from '../../plan/resolve.ts';
import { exportReport, rescueReport } from '../../report/export.ts';
import { History } from '../../report/history.ts';
import { openReport } from '../../report/open.ts';
import { DamagedReport } from '../../report/reader.ts';
import type { Report } from '../../report/report.ts';
import { LOG_SUFFIX } from '../../report/sidecar-suffixes.ts';
import { type Selection, summarize } from '../../report/summary.ts';
import { mergeSettings } from '../../runner/session/settings.ts';
import { currentRepository } from '../../system/git/repository.ts';
import { UserError } from '../../util/errors.ts';
import { scopeToChosenCases } from '../../views/case-scope.ts';
import { log } from '../../views/console/log.ts';
import { writeRequestedFiles } from '../../views/exports/requested.ts';
import { readHistoryEntry, renderHistory } from '../../views/history-list.ts';
import { defineCommand } from '../command.ts';
import { type FlagValues, fromLisa, oneOf, toggle, value } from '../flag.ts';
import { expandPath, fetchIfRemote, locateReport } from '../locate-report.ts';
import { checkOutput, writeOutput } from '../output-file.ts';
import { allowedBadFlag, filterFlags, optionFlag } from '../shared-flags.ts';
import { formatForName, REPORT_FORMATS, showReport } from '../show-report.ts';

const STDOUT_NAMES = [undefined, '-', '/dev/stdout'];

const flags = {
  list: toggle('List the reports made here, oldest first: the history of a bisection.'),
  format: oneOf(
    REPORT_FORMATS,
    'How to show the report. Default: what the extension of --output says, or text.',
  ),
  output: value(
    'FILE',
    'Write to this file in place of stdout. {commit} and {date} are filled in.',
  ),
  ...optionFlag,
  ...filterFlags,
  ...allowedBadFlag,
  invert: toggle('Swap good and bad in the exit code.'),
  ...fromLisa({
    export: value('FILE', 'Copy the report, or what is readable of it; .gz and .xz compress it.'),
    cache: toggle('Keep the conversion of a LISA report as <report>.cache, until it changes.'),
    steps: value('FILE', 'Load the custom classes of this steps file, for their report text.'),
  }),
};
type Given = FlagValues<typeof flags>;

async function list({ format = 'text', output }: Given): Promise<number> {
  if (format !== 'text' && format !== 'json') {
    throw new UserError(`--list is shown as text or json, not as ${format}.`);
  }
  const entries = [];
  for (const path of new History(await currentRepository()).paths()) {
    entries.push(await readHistoryEntry(path));
  }
  if (format === 'text' && entries.length === 0) log.info('No report has been made here.');
  const json = `${JSON.stringify({ reports: entries })}\n`;
  const width = output === undefined && isatty(1) ? process.stdout.columns || 80 : undefined;
  await writeOutput(format === 'json' ? json : renderHistory(entries, width), output);
  return 0;
}

function select({ plan }: Report, given: Given): Selection {
  const changes = { allowedBad: given['allowed-bad'], invert: given.invert || undefined };
  return {
    steps: filterSteps(plan.steps, given, log.warn),
    settings: mergeSettings(plan.settings, changes),
    options: resolveReportOptions(plan.steps, given.option.map(parseOverride), log.warn),
  };
}

async function show(location: string, given: Given): Promise<number> {
  const { file: path, name } = await fetchIfRemote(location);
  const exportPath = given.export && (await expandPath(given.export));
  await checkOutput(given.output, {
    'the report': path,
    "the report's log": path + LOG_SUFFIX,
    'the file of --export': exportPath,
    'the steps file': given.steps,
  });
  const report = await openReport(path, given).catch((error: unknown) => {
    if (error instanceof DamagedReport && exportPath) return rescueReport(path, exportPath, error);
    if (error instanceof UserError) error.message = error.message.replaceAll(path, name);
    throw error;
  });
  const classes = given.steps ? await relocate(report.plan, given.steps, log.warn) : undefined;
  const summary = summarize(
    { ...report, path: name },
    scopeToChosenCases(report, select(report, given), log.warn),
  );
  const extra = await writeRequestedFiles(summary);
  if (exportPath) await exportReport(report, { path: exportPath, extra }, log.warn);
  return showReport(summary, { format: given.format, output: given.output, classes });
}

export const report = defineCommand({
  name: 'report',
  summary: 'Show a report, and exit with its verdict',
  description:
    'The default is the latest one made here. Filters and step options change what counts toward the verdict.',
  exitCodes: 'those of the run or the hunt that made the report.',
  operands: { usage: '[REPORT|URL]', least: 0, most: 1 },
  flags,
  groups: {
    'What to show': ['list', 'format', 'output'],
    'What counts': ['only', 'skip', 'option', 'allowed-bad', 'invert'],
    Files: ['export', 'cache', 'steps'],
  },
  exclusive: [['list', 'export']],
  examples: [
    ['bisector report --list', 'Show what each commit of a bisection gave.'],
    ['bisector report --output report.html', 'Write a page to attach to a bug report.'],
    ['bisector report r.yml --only test -oexport-logs=logs', 'Write out the logs of the tests.'],
  ],
  async run({ flags: written, operands: [path] }) {
    const toFile = STDOUT_NAMES.includes(written.output) ? undefined : written.output;
    const output = toFile && (await expandPath(toFile));
    const given = { ...written, output, format: written.format ?? formatForName(output) };
    if (!given.list) return show(await locateReport(path), given);
    if (path !== undefined)
      throw new UserError('--list takes no report: it lists those made here.');
    await checkOutput(output, {});
    return list(given);
  },
});
