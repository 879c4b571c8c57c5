// Rewrites whole journals: to export or convert them, or to repair their end before a resume.

import { chmodSync, renameSync, rmSync, statSync, truncateSync } from 'node:fs';
import { dirname } from 'node:path';
import { UserError } from '../util/errors.ts';
import { canonicalPath, withFileError } from '../util/files.ts';
import type { Compression } from './compression.ts';
import type { Source } from './decompress.ts';
import { syncDirectory } from './journal-file.ts';
import { salvageRecords } from './reader.ts';
import type { JournalRecord } from './records.ts';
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

/** Copies what is readable, adds `extra`, and returns where there was damage. */
export async function copyJournal(
  source: Source,
  target: { path: string; compression: Compression },
  extra: readonly JournalRecord[] = [],
): Promise<string[]> {
  let damage: string[] = [];
  await replaceJournal(target.path, target.compression, async (write) => {
    damage = await salvageRecords(source, write);
    if (damage.length > 0 && canonicalPath(source.path) === canonicalPath(target.path)) {
      throw new UserError(`${source.path} is damaged at ${damage[0]}. Export it to another file.`);
    }
    for (const record of extra) write(record);
  });
  return damage;
}

/** Opens a journal for appending, and removes a torn end first. The caller holds the lock. */
export async function reopenJournal({ source, tail, iterations }: Report): Promise<JournalWriter> {
  const { path, compression } = source;
  if (tail.torn && compression === 'plain') {
    withFileError('write the report', path, () => truncateSync(path, tail.wholeBytes));
  } else if (tail.torn) {
    // Truncating would lose the whole records inside the torn member, so the file is rewritten.
    await copyJournal(source, source);
  }
  return JournalWriter.append(path, compression, iterations.length);
}
