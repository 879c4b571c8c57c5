import { percent, plural } from '../../../util/format.ts';
import { describeInterval, type FailureRate } from '../../rates.ts';
import type { PageData, Row } from '../model.ts';
import { type Child, html, quiet, section, svg } from './dom.ts';
import { pagedTable } from './paged.ts';

const FIRST_ROWS = 15;
const SCALES = [0.001, 0.005, 0.01, 0.05, 0.1, 0.25, 0.5];

function scaleFor(rates: readonly (FailureRate | undefined)[]): number {
  return SCALES.find((top) => rates.every((rate) => !rate || rate.high <= top)) ?? 1;
}

function intervalBar({ rate, low, high, failures }: FailureRate, top: number): SVGElement {
  const at = (fraction: number): string => `${(100 * fraction) / top}%`;
  return svg(
    'svg',
    { class: `interval ${failures > 0 ? 'failing' : 'clean'}`, 'aria-hidden': 'true' },
    svg('line', { class: 'rule', x1: 0, x2: '100%', y1: '50%', y2: '50%' }),
    svg('line', { class: 'range', x1: at(low), x2: at(high), y1: '50%', y2: '50%' }),
    svg('circle', { cx: at(rate), cy: '50%', r: 4 }),
  );
}

function rateTable(
  subject: string,
  items: readonly { name: Child[]; rate?: FailureRate }[],
): HTMLElement {
  const top = scaleFor(items.map(({ rate }) => rate));
  const head = [subject, 'Failed', '95% interval', `From 0 to ${percent(top)}`];
  const table = pagedTable(head, items, FIRST_ROWS, ({ name, rate }) =>
    html(
      'tr',
      {},
      html('th', { scope: 'row' }, name),
      html('td', {}, rate && `${rate.failures}/${rate.runs} (${percent(rate.rate)})`),
      html('td', {}, rate && describeInterval(rate)),
      html('td', {}, rate && intervalBar(rate, top)),
    ),
  );
  table.className = 'rates';
  return table;
}

const aside = (text: string | undefined): Child =>
  text && html('span', { class: 'quiet aside' }, text);

/** A hunt's rates would mix its commits. Its own section has them commit by commit. */
export function ratesSection({ rows, steps, hunt }: PageData): HTMLElement | undefined {
  const rated = rows.filter(({ rate }) => rate);
  if (hunt || rated.length === 0) return undefined;
  const listed = rated
    .filter(({ isCase, rate }) => !isCase || rate?.failures)
    .sort((a, b) => (b.rate?.rate ?? 0) - (a.rate?.rate ?? 0));
  const suites = new Set(rows.filter(({ isCase }) => isCase).map(({ step }) => step));
  const item = ({ name, isCase, step, rate }: Row) => ({
    name: [name, isCase && suites.size > 1 && aside(`in ${steps[step]?.name}`)],
    rate,
  });
  const clean = rated.length - listed.length;
  return section(
    'Failure rates',
    rateTable('Step or test case', listed.map(item)),
    clean > 0 && quiet(`${plural(clean, 'other test case')} never failed.`),
  );
}

export function workersSection({ workers }: PageData): HTMLElement | undefined {
  const items = workers.map(({ name, iterations, note, rate }) => ({
    name: [name, aside(plural(iterations, 'iteration')), note && html('strong', {}, ` ${note}`)],
    rate,
  }));
  return items.length > 0 ? section('Workers', rateTable('Worker', items)) : undefined;
}
