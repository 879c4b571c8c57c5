// Lists the reports made in a repository, one line for each.
import { relative } from 'node:path';
import { openReport } from '../report/open.ts';
import { summarize, wholeReport } from '../report/summary.ts';
import { messageOf } from '../util/errors.ts';
import { localDateTime, plural, shorten, shortId } from '../util/format.ts';
import { oneLine } from '../util/plain-text.ts';
import { displayWidth, TEXT_WIDTH, table } from '../util/table.ts';
import { huntOf } from './hunt-of.ts';

const MAX_SUBJECT_LENGTH = 50;

export interface HistoryEntry {
  report: string;
  commit: string | null;
  /** The `commit` is an item or a set of changes, and must not be abbreviated. */
  wholeIds?: true;
  subject: string | null;
  verdict: string;
  iterations: number;
  created: string | null;
  error?: string;
}

export async function readHistoryEntry(path: string): Promise<HistoryEntry> {
  try {
    const report = await openReport(path);
    const { answer, source } = (await huntOf(report)) ?? {};
    const culprit = answer?.candidates.find((candidate) => candidate.commit === answer.culprit);
    const { commit, subject, created } = { ...report.header, ...culprit };
    const verdict = answer?.outcome ?? summarize(report, wholeReport(report)).verdict;
    return {
      report: path,
      commit,
      wholeIds: source?.isInGit === false || undefined,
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

/** For a script, a report is one line. Within a terminal's `width`, its path may go below that. */
export function renderHistory(entries: readonly HistoryEntry[], width = Infinity): string {
  const rows = entries.map(
    ({ report, commit, wholeIds, subject, verdict, iterations, created }) => [
      commit ? (wholeIds ? commit : shortId(commit)) : '-',
      shorten(oneLine(subject ?? '-'), MAX_SUBJECT_LENGTH),
      verdict,
      plural(iterations, 'iteration'),
      created ? localDateTime(new Date(created)) : '-',
      oneLine(relative('.', report)),
    ],
  );
  const whole = table(rows);
  if (whole.every((line) => displayWidth(line) <= width))
    return whole.map((line) => `${line}\n`).join('');
  // The time loses its seconds, which leaves room for the subject.
  const brief = rows.map(([id = '', subject = '', verdict = '', count = '', time = '']) => [
    id,
    subject,
    verdict,
    count.replace(/ .*/, '×'),
    time.slice(0, 16),
  ]);
  return table(brief, { width: Math.max(width, TEXT_WIDTH), cut: 1 })
    .map((line, at) => `${line}\n    ${rows[at]?.at(-1)}\n`)
    .join('');
}
