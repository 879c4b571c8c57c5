import { appendFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { readStreams } from '../../report/streams.ts';
import { labelOf, type StepSummary, type Summary } from '../../report/summary.ts';
import { helperPath } from '../../results/exekall/helper.ts';
import { DEFAULT_PYTHON } from '../../steps/lisa-test.ts';
import { UserError } from '../../util/errors.ts';
import { scratchDirectory } from '../../util/files.ts';
import { briefList, plural } from '../../util/format.ts';
import { log } from '../console/log.ts';

/** Names the iterations that ran, and that the export cannot include. */
function warnOfMissingDatabases({ step, executions }: StepSummary): void {
  const lacking = executions.filter(({ result }) => result.trials && !result.database);
  const warn = (converted: boolean, cause: string): void => {
    const labels = lacking
      .filter(({ result }) => !!result.cases?.length === converted)
      .map(labelOf);
    if (labels.length === 0) return;
    const which = `${plural(labels.length, 'iteration')} of step "${step.name}"`;
    log.warn(`export-db leaves out ${which} (${briefList(labels)}): ${cause}`);
  };
  warn(
    true,
    `LISA's bisector ran them, and the conversion holds no ValueDB. Use "exekall merge" on their artifacts.`,
  );
  warn(false, 'they left no ValueDB that could be read.');
}

async function exportStep(
  { report }: Summary,
  step: StepSummary,
  outputPath: string,
): Promise<void> {
  const results = step.executions.map(({ result }) => result).filter(({ cases }) => cases?.length);
  if (results.length === 0)
    return log.warn(`export-db: step "${step.step.name}" has no case to export.`);
  const scratch = scratchDirectory();
  const streams = results.flatMap(({ database }) => database ?? []);
  const files = new Map(
    streams.map((stream, index) => [stream, join(scratch, `${index}.pickle.xz`)]),
  );
  if (files.size === 0) {
    throw new UserError(
      `export-db: ${report.path} came from LISA's bisector, and its conversion holds no ValueDB. Use "exekall merge" on the artifacts.`,
    );
  }
  warnOfMissingDatabases(step);
  await readStreams(report.source, files, (stream, data) => {
    appendFileSync(files.get(stream) as string, data);
  });
  const python = String(step.options.python ?? step.step.options.python ?? DEFAULT_PYTHON);
  const interpreter = { python, helper: helperPath(), env: process.env, cwd: process.cwd() };
  const uuids = results.flatMap(({ cases = [] }) => cases.flatMap(({ uuid }) => uuid ?? []));
  const { mergeDatabases } = await import('../../results/exekall/database.ts');
  await mergeDatabases(interpreter, [...files.values()], resolve(outputPath), uuids);
}

/** For `export-db`: merges exekall's result databases, keeping the cases that pass the filters. */
export async function exportDatabases(summary: Summary): Promise<void> {
  for (const step of summary.steps) {
    const outputPath = step.options['export-db'];
    if (typeof outputPath === 'string') await exportStep(summary, step, outputPath);
  }
}
