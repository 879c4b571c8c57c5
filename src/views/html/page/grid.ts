import { letterOf, MARKS, type Mark } from '../model.ts';
import {
  button,
  html,
  onWidth,
  quiet,
  searchField,
  section,
  setChildren,
  setEnabled,
} from './dom.ts';
import { describeSpan, legend, ruler } from './grid-cells.ts';
import { GridCursor, type GridPosition } from './grid-keys.ts';
import { chooseLines, drawLine, type GridLine } from './grid-lines.ts';
import { GridWindow, type Span } from './grid-window.ts';
import type { Page } from './marks.ts';

const CELL_WIDTH = 16;
const NARROWEST_CELL = 7;
const WIDEST_CELL = 26;
const COUNT_WIDTH = 84;
const FIRST_CASES = 20;

class Grid {
  readonly #window: GridWindow;
  readonly #table = html('table', {
    class: 'grid',
    role: 'grid',
    'aria-label': 'Results by iteration',
  });
  readonly #body = html('tbody');
  readonly #cursor = new GridCursor(this.#body, (at) => this.#activate(at));
  readonly #status = html('span', { class: 'quiet', role: 'status' });
  readonly #earlier = button('← Earlier', () => this.#change(() => this.#window.turn(-1)));
  readonly #later = button('Later →', () => this.#change(() => this.#window.turn(1)));
  readonly #all = button('Zoom out', () => this.#change(() => this.#window.showAll()));
  readonly #more = button('', () => this.#showMore(), { class: 'more' });
  #lines: GridLine[] = [];
  #query = '';
  #caseLimit = FIRST_CASES;
  #width = 0;

  constructor(private readonly page: Page) {
    this.#window = new GridWindow(page.columns.length);
  }

  build(): HTMLElement[] {
    const filter = searchField('Filter steps and test cases', (query) => {
      this.#query = query;
      this.#draw();
    });
    const frame = html('div', {}, this.#table);
    onWidth(frame, (width) => {
      this.#width = width;
      // Narrow cells are better than grouped ones, if that shows every iteration.
      const allFit = this.#room >= NARROWEST_CELL * this.page.columns.length;
      this.#window.fit(Math.floor(this.#room / (allFit ? NARROWEST_CELL : CELL_WIDTH)));
      this.#draw();
    });
    const toolbar = html(
      'div',
      { class: 'toolbar' },
      filter,
      this.#earlier,
      this.#later,
      this.#all,
      this.#status,
    );
    return [toolbar, html('div', { class: 'card padded' }, frame), this.#more];
  }

  get #nameWidth(): number {
    return Math.min(260, Math.round(this.#width * 0.34));
  }

  get #countWidth(): number {
    return Math.min(COUNT_WIDTH, 20 + 14 * String(this.page.columns.length).length);
  }

  get #room(): number {
    return this.#width - this.#nameWidth - this.#countWidth;
  }

  #change(move: () => void): void {
    move();
    this.#draw();
  }

  #showMore(): void {
    const before = new Set(this.#lines);
    this.#caseLimit += 5 * FIRST_CASES;
    this.#draw();
    this.#cursor.moveTo({ row: this.#lines.findIndex((line) => !before.has(line)) })?.focus();
  }

  #activate({ row, cell }: GridPosition): void {
    const span = this.#window.cells[cell] as Span;
    if (span.end - span.start === 1) {
      this.page.openCell(span.start, this.#lines[row]);
      return;
    }
    this.#change(() => this.#window.zoomTo(span));
    this.#cursor
      .moveTo({ cell: this.#window.cells.findIndex(({ end }) => end > span.start) })
      ?.focus();
  }

  #draw(): void {
    const { columns } = this.page;
    const { cells, shown, perCell } = this.#window;
    const { lines, left } = chooseLines(this.page, this.#query, this.#caseLimit);
    this.#lines = lines;
    const cellWidth = Math.min(WIDEST_CELL, this.#room / cells.length);
    this.#table.classList.toggle('dense', cellWidth < CELL_WIDTH - 3);
    const widths = [this.#nameWidth, ...cells.map(() => cellWidth), this.#countWidth];
    this.#table.style.width = `${widths.reduce((sum, width) => sum + width)}px`;
    setChildren(
      this.#body,
      lines.map((line) => drawLine(this.page, line, cells)),
    );
    setChildren(
      this.#table,
      html(
        'colgroup',
        {},
        widths.map((width) => html('col', { width })),
      ),
      html('thead', {}, ruler(columns, cells)),
      this.#body,
    );
    this.#cursor.moveTo();

    const isZoomed = shown.end - shown.start < columns.length;
    // A button that cannot be used stays visible, as hiding it would lose the keyboard focus.
    for (const control of [this.#earlier, this.#later, this.#all])
      control.hidden = !isZoomed && perCell === 1;
    setEnabled(this.#all, isZoomed);
    setEnabled(this.#earlier, shown.start > 0);
    setEnabled(this.#later, shown.end < columns.length);
    const grouping = `, ${perCell} to a cell. A bar shows the share that failed; choose a cell to zoom in`;
    this.#status.textContent = `${describeSpan(columns, shown)}${perCell > 1 ? grouping : ''}.`;
    this.#more.hidden = left === 0;
    this.#more.textContent = `Show more test cases (${left} left)`;
  }
}

export function gridSection(page: Page): HTMLElement | undefined {
  if (page.columns.length === 0) return undefined;
  const isUsed = (mark: Mark) =>
    page.columns.some((column) => column.mark === mark) ||
    page.rows.some(({ marks }) => marks.includes(String.fromCharCode(letterOf(mark))));
  return section(
    'Iterations',
    quiet(
      `In the order in which they started${page.hunt ? `, whatever their ${page.hunt.noun}` : ''}. Choose a cell to read its log: click it, or use the arrow keys and Enter.`,
    ),
    new Grid(page).build(),
    legend(new Set(MARKS.filter(isUsed))),
  );
}
