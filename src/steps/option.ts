import * as z from 'zod/mini';
import { UserError } from '../util/errors.ts';

/**
 * How an option's value is read. The schema takes what people write, in a file or after `-o`,
 * and also its own output, which is what a report stores.
 */
export interface OptionType<T> {
  label: string;
  schema: z.ZodMiniType<T>;
  /** What `-o OPTION` means with no value. */
  bare?: string;
}

export interface Option<T> extends OptionType<T> {
  description: string;
  default: T;
}

export type Options = Record<string, Option<unknown>>;
export type Values<O extends Options> = { [Key in keyof O]: O[Key]['default'] };

export function option<T>(type: OptionType<T>, description: string): Option<T | undefined>;
export function option<T>(type: OptionType<T>, description: string, fallback: T): Option<T>;
export function option<T>(
  type: OptionType<T>,
  description: string,
  fallback?: T,
): Option<T | undefined> {
  return { ...type, description, default: fallback };
}

/** `convert` refuses a value by throwing a UserError that says what was expected. */
export function optionType<Input, T>(
  label: string,
  input: z.ZodMiniType<Input>,
  convert: (value: Input) => T,
): OptionType<T> {
  const transform = z.transform((value: Input, payload): T => {
    try {
      return convert(value);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      payload.issues.push({ code: 'custom', message: error.message, input: value });
      return z.NEVER;
    }
  });
  return { label, schema: z.pipe(input, transform) };
}

function describeShape(value: unknown): string {
  if (Array.isArray(value)) return 'a list. Quote text that starts with "["';
  if (typeof value === 'object') return 'a map. Quote text that holds ": " or starts with "{"';
  return JSON.stringify(value);
}

/**
 * Validates and converts a value. `subject` starts the error message, and says where it is from.
 */
export function parseValue<T>(type: OptionType<T>, value: unknown, subject: string): T {
  const parsed = z.safeParse(type.schema, value);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const cause =
    issue?.code === 'custom'
      ? issue.message
      : `expected ${type.label}, got ${describeShape(value)}.`;
  throw new UserError(`${subject}: ${cause}`);
}

/** Adds the defaults to values that were already validated. */
export function withDefaults<O extends Options>(
  options: O,
  values: Record<string, unknown>,
): Values<O> {
  const defaults = Object.entries(options).map(([key, { default: value }]) => [key, value]);
  return { ...Object.fromEntries(defaults), ...values } as Values<O>;
}

export function optionNamed(options: Options, key: string): Option<unknown> | undefined {
  return Object.hasOwn(options, key) ? options[key] : undefined;
}

/** Returns a key's standard spelling: lower case, with `-` for `_`. */
export function normalizeKey(key: string): string {
  return key.trim().toLowerCase().replaceAll('_', '-');
}
