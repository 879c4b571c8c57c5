// Rewrites whole journals: to export or convert them, or to make them ready for a resume.

import { chmodSync, renameSync, rmSync, statSync, truncateSync } from 'node:fs';
import { dirname } from 'node:path';
import { UserError } from '../util/errors.ts';
import { canonicalPath, withFileError } from '../util/files.ts';
import type { Compression } from './compression.ts';
import type { Source } from './decompress.ts';
import { syncDirectory } from './journal-file.ts';
import { salvageRecords } from './reader.ts';
import { FORMAT_VERSION, type JournalRecord } from './records.ts';
import type { Report } from './report.ts';
import { JournalWriter } from './writer.ts';

/** Calls `write` with each record of a new journal, the header first. */
export type Producer = (write: (record: JournalRecord) => JournalWriter) => Promise<void>;

/** Writes a whole journal beside `path`, and moves it there only once it is complete. */
export async function replaceJournal(
  path: string,
  compression: Compression,
  produce: Producer,
): Promise<void> {
  const target = canonicalPath(path);
  const existing = withFileError('write', path, () => statSync(target, { throwIfNoEntry: false }));
  if (existing && !existing.isFile()) throw new UserError(`Cannot write ${path}: it is no file.`);
  const draft = `${target}.${process.pid}.tmp`;
  let writer: JournalWriter | undefined;
  const write = (record: JournalRecord): JournalWriter => {
    if (writer) writer.record(record);
    else if (record.type === 'header') writer = JournalWriter.create(draft, compression, record);
    else throw new UserError('The header is damaged, and nothing can be read without its plan.');
    writer.flushEachRecord = false;
    return writer;
  };
  try {
    await produce(write).finally(() => writer?.close());
    if (!writer) throw new UserError('The report holds no readable record.');
    if (existing) chmodSync(draft, existing.mode);
    withFileError('write', path, () => renameSync(draft, target));
    syncDirectory(dirname(target));
  } finally {
    rmSync(draft, { force: true });
  }
}

/**
 * Copies what is readable, adds `extra`, and returns where there was damage. The copy keeps the
 * format version of its source, unless the target names one.
 */
export async function copyJournal(
  source: Source,
  target: { path: string; compression: Compression; version?: number },
  extra: readonly JournalRecord[] = [],
): Promise<string[]> {
  const { version } = target;
  let damage: string[] = [];
  await replaceJournal(target.path, target.compression, async (write) => {
    damage = await salvageRecords(source, (record) =>
      write(version && record.type === 'header' ? { ...record, version } : record),
    );
    if (damage.length > 0 && canonicalPath(source.path) === canonicalPath(target.path)) {
      throw new UserError(`${source.path} is damaged at ${damage[0]}. Export it to another file.`);
    }
    for (const record of extra) write(record);
  });
  return damage;
}

/**
 * Opens a journal for appending, once it has no torn end and is of today's version. The caller
 * holds the lock.
 */
export async function reopenJournal(report: Report): Promise<JournalWriter> {
  const { source, tail, header, iterations } = report;
  const { path, compression } = source;
  // Under an old version, an old release would misread the new records instead of refusing them.
  const isOld = header.version < FORMAT_VERSION;
  // Truncating a compressed file would lose the whole records inside its torn member.
  if (isOld || (tail.torn && compression !== 'plain')) {
    await copyJournal(source, { path, compression, version: FORMAT_VERSION });
  } else if (tail.torn) {
    withFileError('write the report', path, () => truncateSync(path, tail.wholeBytes));
  }
  return JournalWriter.append(path, compression, iterations.length);
}
