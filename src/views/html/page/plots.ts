import { briefDuration, measurement } from '../../../util/format.ts';
import { median } from '../../../util/stats/quantile.ts';
import { isProblem, type PageResult, type PageStep } from '../model.ts';
import { compact, countAxis, countLabels, rules, scatter, valueAxis } from './chart.ts';
import { button, html, onWidth, quiet, section, setChildren, svg } from './dom.ts';
import type { Page } from './marks.ts';

const HEIGHT = 160;

interface Quantity {
  of(result: PageResult): number | undefined;
  format(value: number, unit?: string): string;
  tick(value: number): string;
  /** Values that the axis must include. */
  anchors: number[];
  remark(step: PageStep): string;
}

interface Sample {
  result: number;
  n: number;
  value: number;
  failed: boolean;
}

function draw(
  page: Page,
  samples: readonly Sample[],
  quantity: Quantity,
  width: number,
): SVGElement {
  const x = countAxis(samples[0]?.n ?? 1, samples.at(-1)?.n ?? 1, width);
  const y = valueAxis([...quantity.anchors, ...samples.map(({ value }) => value)], HEIGHT - 24, 10);
  const points = samples.map((sample) => ({ ...sample, x: x.at(sample.n), y: y.at(sample.value) }));
  const chart = svg(
    'svg',
    { class: 'chart pickable', width, height: HEIGHT, 'aria-hidden': 'true' },
    rules(y, width, quantity.tick),
    countLabels(x, HEIGHT - 4),
    scatter(points),
  );
  chart.addEventListener('click', ({ clientX, clientY }) => {
    const { left, top } = chart.getBoundingClientRect();
    const distance = (point: (typeof points)[0]) =>
      Math.hypot(left + point.x - clientX, top + point.y - clientY);
    page.open(
      points.reduce((best, next) => (distance(next) < distance(best) ? next : best)).result,
    );
  });
  return chart;
}

function figure(page: Page, step: PageStep, samples: Sample[], quantity: Quantity): HTMLElement {
  const sorted = samples.toSorted((a, b) => a.value - b.value);
  const unit = samples.map(({ result }) => page.results[result]?.unit).find(Boolean);
  const link = ({ value, result }: Sample) =>
    button(quantity.format(value, unit), () => page.open(result), { class: 'link' });
  const middle = quantity.format(median(samples.map(({ value }) => value)), unit);
  const spread = [
    `median ${middle}, from `,
    link(sorted[0] as Sample),
    ' to ',
    link(sorted.at(-1) as Sample),
  ];
  const frame = html('div');
  frame.style.height = `${HEIGHT}px`;
  onWidth(frame, (width) => setChildren(frame, draw(page, samples, quantity, width)));
  const caption = html(
    'figcaption',
    {},
    html('strong', {}, step.name),
    quiet(...spread, quantity.remark(step)),
  );
  return html('figure', { class: 'card padded' }, caption, frame);
}

function plotSection(page: Page, title: string, quantity: Quantity): HTMLElement | undefined {
  const samples = page.steps.map((): Sample[] => []);
  for (const [index, result] of page.results.entries()) {
    const value = quantity.of(result);
    if (value === undefined) continue;
    const n = page.columns[result.column]?.n ?? 0;
    samples[result.step]?.push({ result: index, n, value, failed: isProblem(result.mark) });
  }
  const figures = page.steps.flatMap((step, index) => {
    const own = samples[index] ?? [];
    return own.length > 0 ? figure(page, step, own, quantity) : [];
  });
  if (figures.length === 0) return undefined;
  return section(
    title,
    quiet('By iteration. A cross is a failure.'),
    html('div', { class: 'figures' }, figures),
  );
}

export function metricsSection(page: Page): HTMLElement | undefined {
  return plotSection(page, 'Metrics', {
    of: ({ value }) => value,
    format: measurement,
    tick: compact,
    anchors: [],
    remark: ({ better }) => `; ${better} is better`,
  });
}

export function durationsSection(page: Page): HTMLElement | undefined {
  return plotSection(page, 'Durations', {
    of: ({ mark, seconds, step }) =>
      mark === 'skipped' || page.steps[step]?.isMacro ? undefined : seconds,
    format: briefDuration,
    tick: (seconds) =>
      seconds === 0 ? '0' : seconds < 1 ? `${compact(seconds * 1000)}ms` : briefDuration(seconds),
    anchors: [0],
    remark: () => '',
  });
}
