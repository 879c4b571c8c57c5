import { appendFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { readStreams } from '../../report/streams.ts';
import type { StepSummary, Summary } from '../../report/summary.ts';
import { helperPath } from '../../results/exekall/helper.ts';
import { DEFAULT_PYTHON } from '../../steps/lisa-test.ts';
import { UserError } from '../../util/errors.ts';
import { scratchDirectory } from '../../util/files.ts';
import { log } from '../console/log.ts';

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
