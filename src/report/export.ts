import { statSync } from 'node:fs';
import type { Warn } from '../util/errors.ts';
import { UserError } from '../util/errors.ts';
import { canonicalPath } from '../util/files.ts';
import { briefList, plural } from '../util/format.ts';
import { compressionForName } from './compression.ts';
import { copyJournal } from './copy.ts';
import { openSource } from './decompress.ts';
import { lockReport } from './lock.ts';
import { holdsReport, prepareToAmend } from './open.ts';
import type { JournalRecord } from './records.ts';
import { loadJournal, type Report } from './report.ts';

async function lockDestination(path: string): Promise<void> {
  await lockReport(path);
  if (!statSync(path, { throwIfNoEntry: false })?.size || (await holdsReport(path))) return;
  throw new UserError(`--export would overwrite ${path}, which is not a report.`);
}

/**
 * Copies a journal. If it is damaged, this saves the readable part and still throws, because a lost
 * iteration might have been a failure.
 */
async function save(from: string, path: string, extra: readonly JournalRecord[]): Promise<void> {
  const target = { path, compression: compressionForName(path) };
  const damage = await copyJournal(openSource(from), target, extra);
  if (damage.length === 0) return;
  const { iterations } = await loadJournal(path);
  throw new UserError(
    `${from} is damaged at ${briefList(damage, 3)}. What is readable, ${plural(iterations.length, 'iteration')}, is saved as ${path}.`,
  );
}

export async function exportReport(
  report: Report,
  { path, extra }: { path: string; extra: readonly JournalRecord[] },
  warn: Warn,
): Promise<void> {
  await lockDestination(path);
  const inPlace = canonicalPath(path) === canonicalPath(report.path);
  const { source } = inPlace ? await prepareToAmend(report, warn) : report;
  await save(source.path, path, extra);
}

/** Exports what is readable of a journal that could not be opened. It always throws. */
export async function rescueReport(from: string, path: string, cause: Error): Promise<never> {
  await lockDestination(path);
  await save(from, path, []);
  throw cause;
}
