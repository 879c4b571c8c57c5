import type { Mark, PageData, PageResult } from '../model.ts';
import { button, html } from './dom.ts';
import { paged } from './paged.ts';

const FIRST_CHIPS = 12;

/** Each mark has a sign of its own, so that none depends on its colour. */
export const MARK_LABELS: Record<Mark, { sign: string; word: string }> = {
  absent: { sign: '', word: 'no result' },
  skipped: { sign: '–', word: 'skipped' },
  none: { sign: '·', word: 'no verdict' },
  good: { sign: '✓', word: 'passed' },
  measured: { sign: '#', word: 'measured' },
  yield: { sign: '»', word: 'yielded' },
  flaky: { sign: '↻', word: 'passed on a retry' },
  ignored: { sign: '⊘', word: 'failed, ignored' },
  undecided: { sign: '~', word: 'undecided' },
  untestable: { sign: '?', word: 'untestable' },
  bad: { sign: '✕', word: 'failed' },
  error: { sign: '!', word: 'error' },
  abort: { sign: '■', word: 'aborted' },
};

export function badge(mark: Mark): HTMLElement {
  const { sign, word } = MARK_LABELS[mark];
  return html('span', { class: `mark ${mark}`, role: 'img', 'aria-label': word }, sign);
}

/** What to put in view within a result: a search, the log of one trial, or a test case. */
export interface Focus {
  query?: string;
  stream?: string;
  row?: number;
}

/** The report's data, and functions that open a result. `result` is an index into `results`. */
export interface Page extends PageData {
  open(result: number, focus?: Focus): void;
  /** Opens the worst result in an iteration, or in one row of it. */
  openCell(column: number, row?: number): void;
}

/** A button for each of some results. */
export function resultChips(page: Page, results: readonly number[]): HTMLElement {
  const list = html('span', { class: 'chips' });
  const more = paged(list, results, FIRST_CHIPS, (index) => {
    const { label } = page.results[index] as PageResult;
    return button(`#${label}`, () => page.open(index), { class: 'chip' });
  });
  return html('div', { class: 'chips' }, list, more);
}
