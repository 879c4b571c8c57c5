export interface GridPosition {
  row: number;
  cell: number;
}

const MOVES: Record<string, GridPosition> = {
  ArrowLeft: { row: 0, cell: -1 },
  ArrowRight: { row: 0, cell: 1 },
  ArrowUp: { row: -1, cell: 0 },
  ArrowDown: { row: 1, cell: 0 },
  Home: { row: 0, cell: -Infinity },
  End: { row: 0, cell: Infinity },
};

const clampIndex = (index: number, length: number): number =>
  Math.max(0, Math.min(index, length - 1));

/** Makes a table's cells one stop for the Tab key, within which the arrows move. */
export class GridCursor {
  #at: GridPosition = { row: 0, cell: 0 };

  constructor(
    private readonly body: HTMLTableSectionElement,
    activate: (at: GridPosition) => void,
  ) {
    body.addEventListener('click', ({ target }) => {
      const cell = (target as Element).closest('td');
      if (!cell) return;
      const row = (cell.parentElement as HTMLTableRowElement).sectionRowIndex;
      this.moveTo({ row, cell: cell.cellIndex - 1 })?.focus();
      activate(this.#at);
    });
    body.addEventListener('keydown', (event) => {
      const move = MOVES[event.key];
      const { row, cell } = this.#at;
      if (move) this.moveTo({ row: row + move.row, cell: cell + move.cell })?.focus();
      else if (event.key === 'Enter' || event.key === ' ') activate(this.#at);
      else return;
      event.preventDefault();
    });
  }

  /** Call it with no argument to restore the position after the table has been redrawn. */
  moveTo(change: Partial<GridPosition> = {}): HTMLElement | undefined {
    const wanted = { ...this.#at, ...change };
    const row = clampIndex(wanted.row, this.body.rows.length);
    const cells = this.body.rows[row]?.querySelectorAll('td') ?? [];
    this.#at = { row, cell: clampIndex(wanted.cell, cells.length) };
    this.body.querySelector('td[tabindex="0"]')?.setAttribute('tabindex', '-1');
    const cell = cells[this.#at.cell];
    cell?.setAttribute('tabindex', '0');
    return cell;
  }
}
