import type { Summary } from '../../report/summary.ts';
import { indent, percent, plural, table } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';
import { summarizeWorkers } from '../workers.ts';

/** With a blank line after it, or nothing where there is one nameless worker. */
export function workerTable(summary: Summary): string {
  const workers = summarizeWorkers(summary);
  if (workers.length === 0) return '';
  const rows = workers.map(({ name, iterations, good, bad, retired }) => [
    name,
    plural(iterations, 'iteration'),
    good + bad > 0 ? `${bad} bad (${percent(bad / (good + bad))})` : '',
    retired ? `retired: ${oneLine(retired)}` : '',
  ]);
  const warnings = workers
    .filter(({ standsApart }) => standsApart)
    .map(
      ({ name }) =>
        `Warning: the failure rate of worker ${name} stands apart. Suspect its board, not the commit.\n`,
    );
  return `Workers:\n${indent(table(rows).join('\n'))}\n${warnings.join('')}\n`;
}
