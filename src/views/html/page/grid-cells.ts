import { type Column, isProblem, MARKS, type Mark } from '../model.ts';
import { html } from './dom.ts';
import type { Span } from './grid-window.ts';
import { MARK_LABELS } from './marks.ts';

const CELLS_PER_LABEL = 5;

export function describeSpan(columns: readonly Column[], { start, end }: Span): string {
  const [first, last] = [columns[start]?.n, columns[end - 1]?.n];
  return first === last ? `Iteration ${first}` : `Iterations ${first} to ${last}`;
}

function countMarks({ start, end }: Span, markOf: (column: number) => Mark): [Mark, number][] {
  const counts = new Map<Mark, number>();
  for (let column = start; column < end; column++) {
    const mark = markOf(column);
    counts.set(mark, (counts.get(mark) ?? 0) + 1);
  }
  return [...counts].sort(([first], [second]) => MARKS.indexOf(second) - MARKS.indexOf(first));
}

/** A cell of several iterations is a bar, as high as the share of them that went wrong. */
export function gridCell(
  columns: readonly Column[],
  span: Span,
  markOf: (column: number) => Mark,
): HTMLElement {
  const counts = countMarks(span, markOf);
  const size = span.end - span.start;
  const worst = counts[0]?.[0] ?? 'absent';
  const words = counts.map(
    ([mark, count]) => (size > 1 ? `${count} ` : '') + MARK_LABELS[mark].word,
  );
  const title = `${describeSpan(columns, span)}: ${words.join(', ')}`;
  const cell = html('td', { title, 'aria-label': title, tabindex: -1 });
  const problems = counts.reduce((sum, [mark, count]) => sum + (isProblem(mark) ? count : 0), 0);
  const isMixed = problems > 0 && problems < size;
  // A bar with no sign means failures. Other problems keep a sign, so as not to rely on colour.
  const sign = isMixed && worst === 'bad' ? '' : MARK_LABELS[worst].sign;
  const face = html('span', { class: `mark ${worst}${isMixed ? ' mixed' : ''}` }, sign);
  if (isMixed) face.style.setProperty('--share', String(problems / size));
  cell.append(face);
  return cell;
}

export function ruler(columns: readonly Column[], cells: readonly Span[]): HTMLElement {
  const labels = cells
    .filter((_, index) => index % CELLS_PER_LABEL === 0)
    .map(({ start }, index) => {
      const colspan = Math.min(CELLS_PER_LABEL, cells.length - index * CELLS_PER_LABEL);
      return html('th', { colspan, scope: 'col' }, String(columns[start]?.n));
    });
  return html(
    'tr',
    {},
    html('th', { scope: 'col' }, 'Iteration'),
    labels,
    html('th', { scope: 'col' }, 'Failed'),
  );
}

export function legend(marks: ReadonlySet<Mark>): HTMLElement {
  const items = MARKS.filter((mark) => mark !== 'absent' && marks.has(mark)).map((mark) =>
    html(
      'li',
      {},
      html('span', { class: `mark ${mark}` }, MARK_LABELS[mark].sign),
      MARK_LABELS[mark].word,
    ),
  );
  return html('ul', { class: 'legend', 'aria-label': 'Legend' }, items);
}
