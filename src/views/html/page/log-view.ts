import { parseAnsi, type StyledText } from './ansi.ts';
import { button, html, literal, searchField, setChildren } from './dom.ts';

const MAX_MATCHES = 1000;

function styled({ style }: StyledText, children: (Node | string)[]): HTMLElement {
  const span = html('span', {}, children);
  span.style.color = style.colour ?? (style.background ? 'var(--log-paper)' : '');
  span.style.backgroundColor = style.background ?? '';
  for (const name of ['bold', 'faint', 'italic', 'underline'] as const) {
    if (style[name]) span.classList.add(name);
  }
  return span;
}

/** One log in its colours, with a search. */
export class LogView {
  readonly #pane = html('pre', { class: 'log', tabindex: 0, role: 'region', 'aria-label': 'Log' });
  readonly #status = html('span', { class: 'quiet', role: 'status' });
  readonly field = searchField('Search this log', () => this.#search());
  readonly #toolbar = html(
    'div',
    { class: 'toolbar' },
    this.field,
    button('↑', () => this.#step(-1), { 'aria-label': 'Previous match' }),
    button('↓', () => this.#step(1), { 'aria-label': 'Next match' }),
    this.#status,
  );
  readonly element = html('div', { class: 'log-view' }, this.#toolbar, this.#pane);
  #pieces: StyledText[] = [];
  /** A match that crosses a change of colour has several parts. */
  #matches: HTMLElement[][] = [];
  #current = 0;

  constructor() {
    this.field.addEventListener('keydown', ({ key, shiftKey }) => {
      if (key === 'Enter') this.#step(shiftKey ? -1 : 1);
    });
  }

  /** Scrolls to the first match, or else to the end, where a failure usually is. */
  show(output: string | undefined): void {
    this.element.hidden = output === undefined;
    this.#pieces = parseAnsi(output ?? '');
    this.#search();
    if (this.#matches.length === 0) this.#pane.scrollTop = this.#pane.scrollHeight;
  }

  #find(): { start: number; end: number; parts: HTMLElement[] }[] {
    if (this.field.value === '') return [];
    const text = this.#pieces.map((piece) => piece.text).join('');
    return [...text.matchAll(literal(this.field.value, 'g'))]
      .slice(0, MAX_MATCHES)
      .map(({ 0: found, index }) => ({ start: index, end: index + found.length, parts: [] }));
  }

  #search(): void {
    const matches = this.#find();
    let next = 0;
    let position = 0;
    const spans = this.#pieces.map((piece) => {
      const [start, end] = [position, position + piece.text.length];
      const children: (Node | string)[] = [];
      const take = (upTo: number): string => {
        const from = position;
        position = Math.max(from, Math.min(upTo, end));
        return piece.text.slice(from - start, position - start);
      };
      for (let match = matches[next]; match && match.start < end; match = matches[++next]) {
        children.push(take(match.start));
        const part = html('mark', {}, take(match.end));
        children.push(part);
        match.parts.push(part);
        if (match.end > end) break;
      }
      return styled(piece, [...children, take(end)]);
    });
    setChildren(this.#pane, spans);
    this.#matches = matches.map(({ parts }) => parts);
    this.#current = 0;
    this.#step(0);
  }

  #step(by: number): void {
    const count = this.#matches.length;
    if (count === 0) {
      this.#status.textContent = this.field.value && 'No match';
      return;
    }
    for (const part of this.#matches[this.#current] ?? []) part.className = '';
    this.#current = (this.#current + by + count) % count;
    const parts = this.#matches[this.#current] ?? [];
    for (const part of parts) part.className = 'current';
    parts[0]?.scrollIntoView({ block: 'center' });
    this.#status.textContent = `${this.#current + 1} of ${count === MAX_MATCHES ? 'the first ' : ''}${count}`;
  }
}
