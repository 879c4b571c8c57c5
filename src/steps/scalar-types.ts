// Option types that hold one value: text, numbers, booleans and durations.

import * as z from 'zod/mini';
import { UserError } from '../util/errors.ts';
import { suggest } from '../util/suggest.ts';
import { type OptionType, optionType } from './option.ts';

export const scalar = z.union([z.string(), z.number(), z.boolean()]);
const numeric = z.union([z.number(), z.string()]);
const numericOrNull = z.union([z.number(), z.string(), z.null()]);

const YES = ['true', 'yes', 'y', 'on', '1'];
const NO = ['false', 'no', 'n', 'off', '0'];
const UNLIMITED = ['inf', '.inf', 'infinity', 'null', '~'];
const DECIMAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/;
const UNIT_SECONDS: Record<string, number> = { ms: 0.001, s: 1, m: 60, h: 3600, d: 86_400 };

const normalized = (value: unknown): string => String(value).trim().toLowerCase();

export function refuse(expected: string, value: unknown, advice = ''): never {
  throw new UserError(`expected ${expected}, got ${JSON.stringify(value)}.${advice}`);
}

export function toText(value: unknown): string {
  const text = String(value);
  if (text.includes('\0')) refuse('text without a NUL character', text);
  return text;
}

export function toNonEmptyText(value: unknown): string {
  return toText(value).trim() === '' ? refuse('some text', value) : String(value);
}

export function toBoolean(value: unknown, expected = 'yes or no'): boolean {
  if (YES.includes(normalized(value))) return true;
  if (NO.includes(normalized(value))) return false;
  return refuse(
    expected,
    value,
    suggest(normalized(value), ['true', 'false', 'yes', 'no', 'on', 'off']),
  );
}

function toNumber(value: unknown, expected: string, valid: (value: number) => boolean): number {
  const digits = normalized(value).replace(/(?<=\d)_(?=\d)/g, '');
  const parsed = DECIMAL.test(digits) ? Number(digits) : Number.NaN;
  return Number.isFinite(parsed) && valid(parsed) ? parsed : refuse(expected, value);
}

function toSeconds(value: unknown): number | null {
  const written = normalized(value);
  if (UNLIMITED.includes(written)) return null;
  let seconds = 0;
  const rest = written.replace(/(\d+\.?\d*|\.\d+) ?(ms|[smhd]) ?/gy, (_, amount, unit) => {
    seconds += Number(amount) * (UNIT_SECONDS[unit] ?? 0);
    return '';
  });
  if (rest === '' && written !== '') return seconds;
  return toNumber(value, 'a duration such as 90, 1.5, 90s, 1h30m or inf', (parsed) => parsed >= 0);
}

export function numberWhere(
  label: string,
  valid: (value: number) => boolean = () => true,
): OptionType<number> {
  return optionType(label, numeric, (value) => toNumber(value, label, valid));
}

/** A percentage, written as `5` or `2.5%`. */
export function percentageWhere(
  label: string,
  valid: (value: number) => boolean,
): OptionType<number> {
  return optionType(label, numeric, (value) =>
    toNumber(normalized(value).replace(/ ?%$/, ''), label, valid),
  );
}

export function toChoice<const T extends string>(value: unknown, choices: readonly T[]): T {
  return (
    choices.find((candidate) => candidate === normalized(value)) ??
    refuse(`one of ${choices.join(', ')}`, value, suggest(normalized(value), choices))
  );
}

export function choice<const T extends string>(choices: readonly T[]): OptionType<T> {
  const input = z.union([z.enum(choices), z.string()]);
  return optionType(choices.join(' or '), input, (value) => toChoice(value, choices));
}

export const text = optionType('text', scalar, toNonEmptyText);
export const anyText = optionType('text', scalar, toText);
export const number = numberWhere('a number');
export const integer = numberWhere('a whole number', Number.isSafeInteger);
export const count = numberWhere('a whole number from 1', (n) => Number.isSafeInteger(n) && n >= 1);
export const percentage = percentageWhere('a percentage from 0 to 100', (n) => n >= 0 && n <= 100);

export const boolean: OptionType<boolean> = {
  ...optionType('yes or no', z.union([z.boolean(), z.string(), z.number()]), toBoolean),
  bare: 'true',
};

/** A count, where null means no limit. */
export const limit = optionType('a whole number or inf', numericOrNull, (value) =>
  UNLIMITED.includes(normalized(value))
    ? null
    : toNumber(value, 'a whole number or inf', (n) => Number.isSafeInteger(n) && n >= 0),
);

/** Seconds, where 0 is "at once" and null is "never". */
export const delay = optionType('a duration', numericOrNull, toSeconds);

/** Seconds, where 0 and inf both give null: no timeout. */
export const timeout = optionType('a duration', numericOrNull, (value) => toSeconds(value) || null);
