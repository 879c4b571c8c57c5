import type { Warn } from '../util/errors.ts';
import { openSource } from './decompress.ts';
import { identify } from './identify.ts';
import { loadJournal, noHeader, type Report } from './report.ts';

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
