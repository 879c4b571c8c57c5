import { percent } from '../../../util/format.ts';
import type { PageCommit, PageHunt } from '../model.ts';
import {
  type Axis,
  compact,
  countAxis,
  countLabels,
  LEFT,
  RIGHT,
  rules,
  scatter,
  valueAxis,
} from './chart.ts';
import { svg } from './dom.ts';
import type { Span } from './grid-window.ts';

const HEIGHT = 330;
const PROBABILITY = { title: 14, top: 30, bottom: 130 };
const OBSERVED = { title: 164, top: 180, bottom: 280 };
const NARROWEST_BAR = 4;

const title = (y: number, text: string): SVGElement =>
  svg('text', { class: 'title', x: 0, y }, text);

/** Where commits are narrower than a bar, a bar is the sum of several. */
function probabilityBars(
  { commits, noun }: PageHunt,
  { start, end }: Span,
  x: Axis,
  width: number,
): SVGElement[] {
  const each = x.at(1) - x.at(0);
  const perBar = Math.ceil(NARROWEST_BAR / each);
  const bars = Array.from({ length: Math.ceil((end - start) / perBar) }, (_, index) => {
    const first = start + index * perBar;
    const held = commits.slice(first, Math.min(end, first + perBar));
    return {
      first,
      held,
      sum: Math.min(
        1,
        held.reduce((sum, { probability }) => sum + probability, 0),
      ),
    };
  });
  const y = valueAxis([0, ...bars.map(({ sum }) => sum)], PROBABILITY.bottom, PROBABILITY.top);
  const drawn = bars.map(({ first, held, sum }) => {
    const breadth = Math.min(40, Math.max(2, each * held.length - 1));
    const box = {
      x: x.at(first + (held.length - 1) / 2) - breadth / 2,
      y: y.at(sum),
      width: breadth,
      height: y.at(0) - y.at(sum),
    };
    const name = held.length > 1 ? `${held.length} ${noun}s from ${held[0]?.id}` : held[0]?.id;
    return svg('rect', { class: 'bar', ...box }, svg('title', {}, `${name}: ${percent(sum)}`));
  });
  const heading = `Probability of being the culprit${perBar > 1 ? ` (${perBar} to a bar)` : ''}`;
  return [title(PROBABILITY.title, heading), ...rules(y, width, percent), ...drawn];
}

function observations(
  { commits, metric }: PageHunt,
  { start, end }: Span,
  x: Axis,
  width: number,
): SVGElement[] {
  const measure = ({ seen }: PageCommit) => (metric ? seen?.median : seen?.rate?.rate);
  const limits = metric
    ? [...commits.flatMap((commit) => measure(commit) ?? []), ...[metric.threshold ?? []].flat()]
    : [0, 1];
  const y = valueAxis(limits.length > 0 ? limits : [0], OBSERVED.bottom, OBSERVED.top);
  const shown = commits
    .slice(start, end)
    .map((commit, index) => ({ commit, at: x.at(start + index) }));
  const points = shown.flatMap(({ commit, at }) => {
    const value = measure(commit);
    return value === undefined
      ? []
      : { x: at, y: y.at(value), failed: !!commit.seen?.rate?.failures };
  });
  const extras = shown.flatMap(({ commit: { seen }, at }) => {
    if (seen?.untestable)
      return svg(
        'text',
        { class: 'title', x: at, y: OBSERVED.bottom + 16, 'text-anchor': 'middle' },
        '?',
      );
    if (!seen?.rate || metric) return [];
    return svg('line', {
      class: 'whisker',
      x1: at,
      x2: at,
      y1: y.at(seen.rate.low),
      y2: y.at(seen.rate.high),
    });
  });
  const level = metric?.threshold === undefined ? undefined : y.at(metric.threshold);
  return [
    title(
      OBSERVED.title,
      metric
        ? `Median of ${metric.name}${metric.unit ? ` in ${metric.unit}` : ''}; the threshold is dashed`
        : 'Failure rate, with its 95% interval',
    ),
    ...rules(y, width, metric ? compact : percent),
    ...(level
      ? [svg('line', { class: 'guide', x1: LEFT, x2: width - RIGHT, y1: level, y2: level })]
      : []),
    ...extras,
    ...scatter(points),
  ];
}

export function huntChart(hunt: PageHunt, span: Span, width: number): SVGElement {
  const x = countAxis(span.start, span.end - 1, width);
  const { culprits, hasSuspects } = hunt;
  const skipped = hasSuspects ? 0 : OBSERVED.title - PROBABILITY.title;
  const height = HEIGHT - skipped;
  return svg(
    'svg',
    {
      class: 'chart',
      width,
      height,
      viewBox: `0 ${skipped} ${width} ${height}`,
      role: 'img',
      'aria-label': `A chart of the table of ${hunt.noun}s below`,
    },
    culprits.map((culprit) => {
      const at = x.at(culprit);
      return svg('line', {
        class: 'guide',
        x1: at,
        x2: at,
        y1: OBSERVED.top - 8,
        y2: OBSERVED.bottom,
      });
    }),
    hasSuspects && probabilityBars(hunt, span, x, width),
    observations(hunt, span, x, width),
    countLabels(x, HEIGHT - 16),
  );
}
