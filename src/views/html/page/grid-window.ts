/** The columns from `start` up to, but not including, `end`. */
export interface Span {
  start: number;
  end: number;
}

/** Which iterations the grid shows. If they outnumber its cells, a cell holds several. */
export class GridWindow {
  #capacity = 1;
  #start = 0;
  #perCell = Infinity;

  constructor(private readonly total: number) {}

  get #coarsest(): number {
    const least = Math.ceil(this.total / this.#capacity);
    // Round numbers are easier to read off the ruler.
    const unit = 10 ** Math.floor(Math.log10(least));
    return Math.ceil(least / unit) * unit;
  }

  get perCell(): number {
    return Math.min(this.#perCell, this.#coarsest);
  }

  get shown(): Span {
    return { start: this.#start, end: Math.min(this.total, this.#start + this.#length) };
  }

  get #length(): number {
    return this.perCell * this.#capacity;
  }

  get cells(): Span[] {
    const { start, end } = this.shown;
    return Array.from({ length: Math.ceil((end - start) / this.perCell) }, (_, cell) => {
      const first = start + cell * this.perCell;
      return { start: first, end: Math.min(end, first + this.perCell) };
    });
  }

  fit(capacity: number): void {
    this.#capacity = Math.max(2, capacity);
    this.#moveTo(this.#start);
  }

  zoomTo({ start, end }: Span): void {
    this.#perCell = Math.ceil((end - start) / this.#capacity);
    this.#moveTo(start);
  }

  showAll(): void {
    this.#perCell = Infinity;
    this.#start = 0;
  }

  turn(pages: number): void {
    this.#moveTo(this.#start + pages * this.#length);
  }

  #moveTo(start: number): void {
    this.#start = Math.max(0, Math.min(start, this.total - this.#length));
  }
}
