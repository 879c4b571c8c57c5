import { appendFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stepsById } from '../../model/plan.ts';
import type { Trial } from '../../model/result.ts';
import { readStreams } from '../../report/streams.ts';
import { type Execution, type StepSummary, type Summary, stackOf } from '../../report/summary.ts';
import { hasTrait } from '../../steps/traits.ts';
import { withFileError } from '../../util/files.ts';
import { isFailedExecution } from '../failure-output.ts';

const MAX_NAME_LENGTH = 60;

/** A step's name as one component of a path, so that it cannot leave the export folder. */
function safeName(name: string): string {
  const safe = [...name.replace(/[/\\\p{Cc}]/gu, '_').replace(/^\.+/, '_')];
  const short = Buffer.byteLength(name) > 200 ? safe.slice(0, MAX_NAME_LENGTH) : safe;
  return short.join('') || '_';
}

/** Gives each step a folder of its own, even if steps share a name. */
function folderNames(steps: readonly StepSummary[]): Map<StepSummary, string> {
  const taken = new Set<string>();
  return new Map(
    steps
      .filter(({ step }) => !step.steps)
      .map((summary) => {
        const base = safeName(summary.step.name);
        let name = base;
        for (let copy = 2; taken.has(name); copy++) name = `${base}.${copy}`;
        taken.add(name);
        return [summary, name];
      }),
  );
}

export interface ExportedExecution {
  step: StepSummary;
  execution: Execution;
  folder: string;
}

function exportedExecutions(summary: Summary): ExportedExecution[] {
  return [...folderNames(summary.steps)].flatMap(([step, name]) => {
    const root = step.options['export-logs'];
    if (root === undefined) return [];
    return step.executions.map((execution) => {
      return { step, execution, folder: join(root, name, ...stackOf(execution).map(String)) };
    });
  });
}

function logName({ exit, signal }: Trial, index: number): string {
  return `log_${index + 1}_${exit ?? (signal ? safeName(signal) : 'None')}`;
}

/** Writes the logs that `export-logs` asks for, and returns the executions that it covered. */
export async function exportLogs(summary: Summary): Promise<ExportedExecution[]> {
  // Identical logs of a LISA report share one stream.
  const files = new Map<string, string[]>();
  const steps = stepsById(summary.report.plan.steps);
  const exported = exportedExecutions(summary).filter(({ step, execution, folder }) => {
    // exekall's exit code also reports skipped cases, which are no issue.
    const exitCounts = !hasTrait(step.step, 'runs-exekall');
    const trials = [...(execution.result.trials ?? []).entries()].filter(
      ([, { exit }]) =>
        (exit !== 0 && exitCounts) ||
        isFailedExecution(execution) ||
        !step.options['ignore-non-issue'],
    );
    const logs = trials.map(([index, trial]) => ({
      name: logName(trial, index),
      output: trial.output,
    }));
    const isLeftOut = step.options['ignore-non-issue'] && !isFailedExecution(execution);
    for (const [index, log] of (isLeftOut ? [] : (execution.result.services ?? [])).entries()) {
      const name = `service_${safeName(steps.get(log.step)?.name ?? '')}`;
      const isTaken = logs.some((other) => other.name === name);
      logs.push({ name: isTaken ? `${name}.${index + 1}` : name, output: log.output });
    }
    for (const { name, output } of logs) {
      const path = join(folder, name);
      withFileError('write', path, () => {
        mkdirSync(folder, { recursive: true });
        rmSync(path, { force: true });
        writeFileSync(path, '');
      });
      if (output && !files.get(output)?.push(path)) files.set(output, [path]);
    }
    return trials.length > 0;
  });
  await readStreams(summary.report.source, files, (stream, data) => {
    for (const path of files.get(stream) ?? []) {
      withFileError('write', path, () => appendFileSync(path, data));
    }
  });
  return exported;
}
