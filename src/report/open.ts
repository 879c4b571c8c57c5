import { statSync } from 'node:fs';
import { UserError, type Warn } from '../util/errors.ts';
import { BrokenStream, openSource, readDecompressed, type Source } from './decompress.ts';
import { HEADER_PREFIX } from './encode.ts';
import { loadJournal, noHeader, type Report } from './report.ts';

/** `truncated-header` is a journal whose writer died before it finished the first line. */
export type ReportKind = 'journal' | 'truncated-header' | 'lisa';

const PICKLE_MARK = 0x80;

async function readFirstLine(source: Source): Promise<{ start: Buffer; whole: boolean }> {
  let start = Buffer.alloc(0);
  try {
    for await (const piece of readDecompressed(source)) {
      if (start.length < 256) start = Buffer.concat([start, piece.subarray(0, 256)]);
      const text = start.toString().replace(/^\uFEFF/, '');
      const ours = HEADER_PREFIX.startsWith(text.slice(0, HEADER_PREFIX.length));
      if (piece.includes(10) || !ours) return { start, whole: true };
    }
  } catch (error) {
    if (!(error instanceof BrokenStream)) throw error;
    // A corrupt file is treated as a journal, so that the reader reports where the damage is.
    if (!error.torn) return { start: Buffer.from(HEADER_PREFIX), whole: true };
  }
  return { start, whole: false };
}

/** Tells the kind of report from its content. The file name plays no part. */
export async function identify(source: Source): Promise<ReportKind> {
  const { start, whole } = await readFirstLine(source);
  if (!whole) return 'truncated-header';
  const text = start.toString();
  if (/^\uFEFF?--- \{"/.test(text)) return 'journal';
  if (/^\uFEFF?(%.*\s+)*(--- )?!report/.test(text)) return 'lisa';
  if (start[0] === PICKLE_MARK) {
    throw new UserError(
      `${source.path} is a Python pickle, which can run code when it is opened. Convert it with LISA's bisector first: bisector report ${source.path} --export report.yml`,
    );
  }
  if (/^\uFFFD*(?:--- |!rep|%YAM)/.test(text.replaceAll('\0', '')) && start.includes(0)) {
    throw new UserError(`${source.path} was saved as UTF-16. Save it as UTF-8.`);
  }
  throw new UserError(`${source.path} is not a bisector report.`);
}

export async function holdsReport(path: string): Promise<boolean> {
  try {
    return statSync(path).isFile() && (await identify(openSource(path))) !== 'truncated-header';
  } catch {
    return false;
  }
}

/** Opens a journal or a LISA report. With `cache`, the conversion of a LISA report is kept. */
export async function openReport(path: string, { cache = false } = {}): Promise<Report> {
  const source = openSource(path);
  const kind = await identify(source);
  if (kind === 'truncated-header') throw noHeader(path);
  if (kind === 'journal') return loadJournal(path);
  const { convertToJournal } = await import('./lisa/import.ts');
  return { ...(await loadJournal(await convertToJournal(source, cache))), path };
}

/**
 * Converts a LISA report in place, as only a journal can be appended to. The caller holds the lock.
 */
export async function prepareToAmend(report: Report, warn: Warn): Promise<Report> {
  if (report.source.path === report.path) return report;
  const { convertInPlace } = await import('./lisa/import.ts');
  const original = await convertInPlace(report.path, report.source);
  warn(`${report.path} is now in bisector's format. LISA's original is kept as ${original}.`);
  return loadJournal(report.path);
}
