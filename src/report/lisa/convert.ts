import { dirname, resolve } from 'node:path';
import { UserError } from '../../util/errors.ts';
import { FORMAT_NAME, FORMAT_VERSION, type JournalRecord } from '../records.ts';
import { type StepIndex, settingsOf, stepsOf } from './plan.ts';
import { LisaResultConverter } from './results.ts';
import { LisaReportError } from './yaml/cursor.ts';
import { Value } from './yaml/value.ts';

const LISA_REPORT_VERSION = 0;

/**
 * Turns a YAML report of LISA's bisector into journal records, without running any code from it. A
 * damaged file throws before any record is returned, so it is never taken for a shorter run.
 */
export function convertLisaReport(text: string, path: string): Iterable<JournalRecord> {
  const yaml = text.replace(/\r\n?|\x85/g, '\n');
  try {
    return recordsOf(findReport(yaml), dirname(resolve(path)));
  } catch (error) {
    if (error instanceof RangeError) throw new UserError(`A value in ${path} is too long to read`);
    if (!(error instanceof LisaReportError)) throw error;
    const line = yaml.slice(0, error.offset).split('\n').length;
    throw new UserError(`Cannot read the LISA report ${path}, line ${line}: ${error.message}`);
  }
}

function findReport(yaml: string): Value {
  const cutOff = new LisaReportError('the file is cut off', yaml.length - 1);
  if (!yaml.endsWith('\n')) throw cutOff;
  const [preamble, report] = Value.documentsOf(yaml);
  if (preamble?.tag !== '!report-preamble')
    throw new LisaReportError('expected !report-preamble', 0);
  const version = preamble.field('report_version');
  if (version.number() !== LISA_REPORT_VERSION)
    version.fail(`version ${version.text()} is unknown`);
  // The top-level macro is the last thing written.
  if (!report?.optional('result')?.optional('step')?.optional('steps_list')) throw cutOff;
  return report;
}

function recordsOf(report: Value, stepsDir: string): JournalRecord[] {
  const run = report.field('result');
  const macro = run.field('step');
  const index: StepIndex = new Map();
  const records: JournalRecord[] = [
    {
      type: 'header',
      format: FORMAT_NAME,
      version: FORMAT_VERSION,
      created: isoTime(report.field('creation_time')),
      description: report.optional('description')?.text() ?? '',
      commit: null,
      subject: null,
      plan: { steps: stepsOf(macro, index), stepsDir, settings: settingsOf(macro) },
    },
  ];
  const converter = new LisaResultConverter(index, (output) => records.push(output));
  for (const [position, source] of run.field('res_list').items().entries()) {
    const iteration = converter.iteration(source, position + 1);
    records.push({ type: 'iteration', ...iteration });
  }
  return records;
}

/** LISA stores local time without its zone, so this machine's zone is the best guess. */
function isoTime(stamp: Value): string {
  const time = new Date(stamp.text().replace(' ', 'T'));
  return Number.isNaN(time.getTime()) ? stamp.fail('expected a date and time') : time.toISOString();
}
