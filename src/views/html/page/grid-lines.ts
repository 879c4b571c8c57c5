import { type Mark, markAt, type PageData, type PageStep, type Row } from '../model.ts';
import { html, literal } from './dom.ts';
import { gridCell } from './grid-cells.ts';
import type { Span } from './grid-window.ts';

/** An index into `PageData.rows`, or undefined for the "All steps" line. */
export type GridLine = number | undefined;

/** Each step, then those of its cases that fail most. `left` counts the cases beyond the limit. */
export function chooseLines(
  { rows }: PageData,
  query: string,
  caseLimit: number,
): { lines: GridLine[]; left: number } {
  const pattern = literal(query);
  const matching = [...rows.entries()].filter(([, { name }]) => pattern.test(name));
  const cases = matching
    .filter(([, { isCase }]) => isCase)
    .sort(([, a], [, b]) => (b.rate?.rate ?? 0) - (a.rate?.rate ?? 0));
  const shown = cases.slice(0, caseLimit);
  const owners = new Set(
    [...matching.filter(([, row]) => !row.isCase), ...shown].map(([, row]) => row.step),
  );
  const steps = [...rows.entries()].filter(([, row]) => !row.isCase && owners.has(row.step));
  const lines = [...steps, ...shown]
    .sort(([, a], [, b]) => a.step - b.step)
    .map(([index]) => index);
  return { lines: [undefined, ...lines], left: cases.length - shown.length };
}

function drawAllSteps({ columns }: PageData, cells: readonly Span[]): HTMLElement {
  const markOf = (column: number): Mark => columns[column]?.mark ?? 'absent';
  const count = (wanted: Mark): number => columns.filter(({ mark }) => mark === wanted).length;
  return html(
    'tr',
    { class: 'whole' },
    html('th', { scope: 'row' }, 'All steps'),
    cells.map((span) => gridCell(columns, span, markOf)),
    html(
      'th',
      { class: 'count' },
      `${count('bad')}/${count('bad') + count('good') + count('measured')}`,
    ),
  );
}

export function drawLine(data: PageData, line: GridLine, cells: readonly Span[]): HTMLElement {
  if (line === undefined) return drawAllSteps(data, cells);
  const row = data.rows[line] as Row;
  const { name, isCase, rate } = row;
  const { label, depth } = data.steps[row.step] as PageStep;
  const heading = html('th', { scope: 'row', title: name }, html('bdi', {}, isCase ? name : label));
  heading.style.setProperty('--depth', String(isCase ? depth + 1 : depth));
  return html(
    'tr',
    { class: isCase ? 'case' : undefined },
    heading,
    cells.map((span) => gridCell(data.columns, span, (column) => markAt(row, column))),
    html(
      'th',
      { class: rate?.failures ? 'count' : 'count quiet' },
      rate && `${rate.failures}/${rate.runs}`,
    ),
  );
}
