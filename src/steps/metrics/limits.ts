import * as z from 'zod/mini';
import { parseQuantity } from '../../results/metrics/number.ts';
import { measurement } from '../../util/format.ts';
import { convert, type Quantity } from '../../util/units.ts';
import { optionType } from '../option.ts';
import { number, refuse } from '../scalar-types.ts';

/** A bare number, which is in the unit that the command prints, or text such as `1.5 s`. */
export type Limit = number | string;

export interface MetricLimits {
  max?: Limit | undefined;
  min?: Limit | undefined;
}

export const limitType = optionType(
  'a number, perhaps with a unit',
  z.union([z.number(), z.string()]),
  (value): Limit => {
    const bare = z.safeParse(number.schema, value);
    if (bare.success) return bare.data;
    // As in a timeout, "2m" is two minutes.
    const text = String(value)
      .trim()
      .replace(/^([\d.]+ ?)m$/, '$1min');
    return parseQuantity(text)?.unit
      ? text
      : refuse('a number, or a quantity such as 1.5s, 200 MB/s or 10k', value);
  },
);

export const hasBareLimit = ({ max, min }: MetricLimits): boolean =>
  typeof max === 'number' || typeof min === 'number';

function quantityOf(limit: Limit, bareUnit: string): Quantity {
  if (typeof limit === 'number') return { value: limit, unit: bareUnit };
  return parseQuantity(limit) ?? { value: Number.NaN, unit: limit };
}

/** Returns why no value can keep to both limits, if that is so. */
export function checkLimits({ max, min }: MetricLimits): string | undefined {
  if (max === undefined || min === undefined || typeof max !== typeof min) return undefined;
  const highest = quantityOf(max, '');
  const lowest = convert(quantityOf(min, ''), highest.unit);
  if (lowest === undefined) return 'its min and its max measure different things';
  return lowest > highest.value ? 'its min is above its max' : undefined;
}

export interface LimitVerdict {
  verdict: 'good' | 'bad' | 'none' | 'untestable';
  reason?: string;
}

/** Judges a value. A limit without a unit is taken to be in `bareUnit`. */
export function judge(
  measured: Quantity,
  limits: MetricLimits,
  bareUnit = measured.unit,
): LimitVerdict {
  for (const key of ['max', 'min'] as const) {
    const written = limits[key];
    if (written === undefined) continue;
    const limit = quantityOf(written, bareUnit);
    const shown = measurement(limit.value, limit.unit);
    const value = convert(measured, limit.unit);
    if (value === undefined) {
      const own = measurement(measured.value, measured.unit);
      const reason = `${own} cannot be compared with the ${key} of ${shown}`;
      return { verdict: 'untestable', reason };
    }
    if (key === 'max' ? value > limit.value : value < limit.value) {
      const side = key === 'max' ? 'above' : 'below';
      return { verdict: 'bad', reason: `${side} the ${key} of ${shown}` };
    }
  }
  return { verdict: (limits.max ?? limits.min) === undefined ? 'none' : 'good' };
}

/** Whether the verdict depends on which of these units a bare limit is in. */
export function dependsOnUnit(
  measured: Quantity,
  limits: MetricLimits,
  units: Iterable<string>,
): boolean {
  const { verdict } = judge(measured, limits);
  return [...units].some((unit) => judge(measured, limits, unit).verdict !== verdict);
}

/** Tells the user to write a bare limit with one of these units. */
export function adviseUnit(limits: MetricLimits, units: readonly string[]): string {
  const key = typeof limits.max === 'number' ? 'max' : 'min';
  const value = Number(limits[key]);
  const spellings = units.map((unit) =>
    unit === '' ? measurement(value / 1000, 'k') : measurement(value, unit),
  );
  return `Give the ${key} a unit, such as "${spellings.join('" or "')}"`;
}
