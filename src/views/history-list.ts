import { openReport } from '../report/open.ts';
import { messageOf } from '../util/errors.ts';
import { localDateTime, plural, shortId, table } from '../util/format.ts';
import { oneLine } from '../util/plain-text.ts';
import { summarize, wholeReport } from './summary.ts';

const LONGEST_SUBJECT = 50;

export interface HistoryEntry {
  report: string;
  commit: string | null;
  subject: string | null;
  verdict: string;
  iterations: number;
  created: string | null;
  error?: string;
}

export async function readHistoryEntry(path: string): Promise<HistoryEntry> {
  try {
    const report = await openReport(path);
    const { commit, subject, created } = report.header;
    const { verdict } = summarize(report, wholeReport(report));
    return {
      report: path,
      commit,
      subject,
      verdict,
      iterations: report.iterations.length,
      created,
    };
  } catch (error) {
    const unknown = { commit: null, subject: null, iterations: 0, created: null };
    return { report: path, ...unknown, verdict: 'unreadable', error: messageOf(error) };
  }
}

function shorten(subject: string): string {
  return subject.length > LONGEST_SUBJECT ? `${subject.slice(0, LONGEST_SUBJECT - 1)}…` : subject;
}

export function renderHistory(
  entries: readonly HistoryEntry[],
  name: (path: string) => string,
): string {
  const rows = entries.map(({ report, commit, subject, verdict, iterations, created }) => [
    commit ? shortId(commit) : '-',
    shorten(oneLine(subject ?? '-')),
    verdict,
    plural(iterations, 'iteration'),
    created ? localDateTime(new Date(created)) : '-',
    oneLine(name(report)),
  ]);
  return table(rows)
    .map((line) => `${line}\n`)
    .join('');
}
