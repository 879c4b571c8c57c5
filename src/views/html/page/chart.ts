// The axes, grid lines and points that the page's SVG charts share.
import { svg } from './dom.ts';

export const LEFT = 56;
export const RIGHT = 24;

export interface Axis {
  ticks: number[];
  /** The coordinate of a value. */
  at(value: number): number;
}

/** The least step of the form 1, 2 or 5 × 10ⁿ that covers `range` in `count` steps. */
function roundStep(range: number, count: number): number {
  const unit = 10 ** Math.floor(Math.log10(range / count));
  return unit * ([1, 2, 5].find((factor) => factor * unit >= range / count) ?? 10);
}

function multiples(step: number, first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, index) =>
    Number(((first + index) * step).toPrecision(12)),
  );
}

/** A vertical axis that covers `values`, widened to round numbers at both ends. */
export function valueAxis(values: readonly number[], bottom: number, top: number): Axis {
  const least = values.reduce((a, b) => Math.min(a, b));
  const most = values.reduce((a, b) => Math.max(a, b));
  const step = roundStep(Math.max(most - least, Math.abs(most) * 1e-4) || 1, 4);
  const first = Math.floor(least / step);
  const last = Math.max(first + 1, Math.ceil(most / step));
  return {
    ticks: multiples(step, first, last),
    at: (value) => bottom + ((top - bottom) * (value / step - first)) / (last - first),
  };
}

/** A horizontal axis of whole numbers, each in the middle of an equal share of the width. */
export function countAxis(first: number, last: number, width: number): Axis {
  const step = Math.max(1, roundStep(last - first + 1, Math.max(2, width / 80)));
  return {
    ticks: multiples(step, Math.ceil(first / step), Math.floor(last / step)),
    at: (value) => LEFT + ((width - LEFT - RIGHT) * (value - first + 0.5)) / (last - first + 1),
  };
}

export function rules(axis: Axis, width: number, format: (value: number) => string): SVGElement[] {
  return axis.ticks.flatMap((tick) => [
    svg('line', {
      class: 'rule',
      x1: LEFT,
      x2: width - RIGHT,
      y1: axis.at(tick),
      y2: axis.at(tick),
    }),
    svg('text', { x: LEFT - 8, y: axis.at(tick) + 4, 'text-anchor': 'end' }, format(tick)),
  ]);
}

export function countLabels(axis: Axis, y: number): SVGElement[] {
  return axis.ticks.map((tick) =>
    svg('text', { x: axis.at(tick), y, 'text-anchor': 'middle' }, String(tick)),
  );
}

export interface ChartPoint {
  x: number;
  y: number;
  failed: boolean;
}

/** Draws dots, and crosses for failures, as two paths: an element for each point would be slow. */
export function scatter(points: readonly ChartPoint[]): SVGElement[] {
  const size = points.length > 500 ? 2 : 3.5;
  const path = (failed: boolean, shape: string): string => {
    const chosen = points.filter((point) => point.failed === failed);
    return [
      ...new Set(chosen.map(({ x, y }) => `M${Math.round(x)} ${Math.round(y)}${shape}`)),
    ].join('');
  };
  const cross = `m${-size} ${-size}l${2 * size} ${2 * size}m0 ${-2 * size}l${-2 * size} ${2 * size}`;
  return [
    svg('path', { class: 'dots', 'stroke-width': 1.6 * size, d: path(false, 'h0') }),
    svg('path', { class: 'crosses', 'stroke-width': size / 2, d: path(true, cross) }),
  ];
}

const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 5 });

export const compact = (value: number): string =>
  value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential() : COMPACT.format(value);
