import type { Warn } from '../util/errors.ts';
import { openSource } from './decompress.ts';
import { identify } from './identify.ts';
import { loadJournal, noHeader, type Report } from './report.ts';

/** Opens a report of any kind that we know. `cache` keeps the conversion of a LISA report. */
export async function openReport(path: string, { cache = false } = {}): Promise<Report> {
  const source = openSource(path);
  const kind = await identify(source);
  if (kind === 'truncated-header') throw noHeader(path);
  if (kind === 'journal') return loadJournal(path);
  const { convertToJournal } = await import('./lisa/import.ts');
  return { ...(await loadJournal(await convertToJournal(source, cache))), path };
}

/** Only a journal can be appended to, so a LISA report becomes one. The caller holds the lock. */
export async function prepareToAmend(report: Report, warn: Warn): Promise<Report> {
  if (report.source.path === report.path) return report;
  const { convertInPlace } = await import('./lisa/import.ts');
  const original = await convertInPlace(report.path, report.source);
  warn(`${report.path} is now in bisector's format. LISA's original is kept as ${original}.`);
  return loadJournal(report.path);
}
