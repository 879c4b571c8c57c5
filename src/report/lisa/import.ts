import { createHash } from 'node:crypto';
import { constants, copyFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../../util/errors.ts';
import { scratchDirectory, withFileError } from '../../util/files.ts';
import { copyJournal, replaceJournal } from '../copy.ts';
import { BrokenStream, openSource, readDecompressed, readRaw, type Source } from '../decompress.ts';
import { outputBytes } from '../encode.ts';
import { loadJournal } from '../report.ts';
import { CACHE_SUFFIX, ORIGINAL_SUFFIX } from '../sidecar-suffixes.ts';
import type { JournalWriter } from '../writer.ts';
import { convertLisaReport } from './convert.ts';

async function readText(source: Source): Promise<string> {
  const pieces: Buffer[] = [];
  try {
    for await (const piece of readDecompressed(source)) pieces.push(Buffer.from(piece));
  } catch (error) {
    if (!(error instanceof BrokenStream)) throw error;
    throw new UserError(
      `${source.path} is ${error.torn ? 'cut off' : 'damaged'}: ${error.message}`,
    );
  }
  return Buffer.concat(pieces).toString();
}

function digest(source: Source): string {
  const hash = createHash('sha256');
  for (const piece of readRaw(source)) hash.update(piece);
  return hash.digest('hex');
}

async function isConversionOf(path: string, sourceDigest: string): Promise<boolean> {
  const cached = await loadJournal(path).catch(() => undefined);
  return cached?.header.convertedFrom === sourceDigest && !cached.tail.torn;
}

/** Returns the path of a journal with the same content as a LISA report. */
export async function convertToJournal(source: Source, cache: boolean): Promise<string> {
  const path = cache ? source.path + CACHE_SUFFIX : join(scratchDirectory(), 'converted.yml');
  const convertedFrom = cache ? digest(source) : undefined;
  if (convertedFrom && (await isConversionOf(path, convertedFrom))) return path;
  const records = convertLisaReport(await readText(source), source.path);
  await replaceJournal(path, 'plain', async (write) => {
    let writer: JournalWriter | undefined;
    for (const record of records) {
      if (record.type === 'header') writer = write({ ...record, convertedFrom });
      else if (record.type !== 'output') write(record);
      else {
        writer?.output(record.stream, outputBytes(record));
        writer?.endStream(record.stream);
      }
    }
  });
  return path;
}

/** Replaces a LISA report with its conversion, and returns where the original is kept. */
export async function convertInPlace(path: string, converted: Source): Promise<string> {
  let original = path + ORIGINAL_SUFFIX;
  for (let copy = 2; existsSync(original); copy++) original = `${path}${ORIGINAL_SUFFIX}${copy}`;
  withFileError('write', original, () => copyFileSync(path, original, constants.COPYFILE_EXCL));
  await copyJournal(converted, { path, compression: openSource(path).compression });
  return original;
}
