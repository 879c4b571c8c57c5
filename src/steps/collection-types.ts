// Option types that hold several values, and regular expressions.

import * as z from 'zod/mini';
import type { Verdict } from '../model/verdict.ts';
import { UserError } from '../util/errors.ts';
import { suggest } from '../util/suggest.ts';
import { optionType } from './option.ts';
import { checkPattern } from './patterns/spelling.ts';
import { refuse, scalar, toChoice, toNonEmptyText, toText } from './scalar-types.ts';

const oneOrMore = z.union([scalar, z.array(scalar)]);

function toList(value: z.infer<typeof oneOrMore>): string[] {
  const items = Array.isArray(value) ? value : [value];
  return items.length > 0 ? items.map(toNonEmptyText) : refuse('at least one item', value);
}

function toCommaList(value: z.infer<typeof oneOrMore>): string[] {
  if (Array.isArray(value)) return toList(value);
  // `\,` is a comma. One inside braces or brackets belongs to a glob or to a test case's parameters.
  const items = String(value).match(/(?:\\,|\{[^{}]*\}|\[[^[\]]*\]|[^,])+/g) ?? [];
  return toList(
    items.map((item) => item.trim().replaceAll('\\,', ',')).filter((item) => item !== ''),
  );
}

export const commaList = optionType('a comma-separated list', oneOrMore, toCommaList);

function toRegExpSource(value: unknown): string {
  checkPattern(toNonEmptyText(value));
  return String(value);
}

export const regExp = optionType('a regular expression', scalar, toRegExpSource);

export const regExps = optionType('one or more regular expressions', oneOrMore, (value) =>
  toList(value).map(toRegExpSource),
);

/** A range that includes both ends. It is never expanded, so `1-999999999` costs nothing. */
export type IterationRange = readonly [first: number, last: number];

export const ranges = optionType('numbers and ranges', oneOrMore, (value): IterationRange[] =>
  toCommaList(value).map((item) => {
    const [, first, last = first] = /^(\d+)(?: ?- ?(\d+))?$/.exec(item) ?? [];
    if (first === undefined || Number(last) < Number(first)) {
      refuse('numbers and rising ranges such as 1-5,42', item);
    }
    return [Number(first), Number(last)];
  }),
);

function splitPair(item: string, separator: string, expected: string): [string, string] {
  const at = item.indexOf(separator);
  return at < 0 ? refuse(expected, item) : [item.slice(0, at), item.slice(at + 1)];
}

/** bash takes quadratic time to read its environment. */
const MAX_VARIABLES = 10_000;

export const environment = optionType(
  'variables, each with one or more values',
  z.union([z.string(), z.record(z.string(), oneOrMore)]),
  (value): Record<string, string[]> => {
    const entries =
      typeof value === 'string'
        ? value.split('%%').map((item) => {
            const [name, values] = splitPair(item, '=', 'NAME=a%b%%OTHER=c');
            return [name, values.split('%')] as const;
          })
        : Object.entries(value);
    if (entries.length > MAX_VARIABLES) {
      throw new UserError(`${entries.length} variables are past the limit of ${MAX_VARIABLES}.`);
    }
    return Object.fromEntries(
      entries.map(([name, given]) => {
        if (!/^[^=\0]+$/.test(name)) refuse('the name of a variable', name);
        const values = Array.isArray(given) ? given : [given];
        if (values.length === 0) refuse(`at least one value for ${name}`, given);
        return [name, values.map(toText)];
      }),
    );
  },
);

const MAPPABLE = ['good', 'bad', 'untestable', 'abort', 'none'] as const;
const ENDINGS = ['timeout', 'failure'];

function toEnding(key: string): string {
  const ending = key.trim().toLowerCase();
  if (ENDINGS.includes(ending)) return ending;
  const isNumber = /^-?\d+$/.test(ending);
  if (isNumber && Number(ending) >= 0 && Number(ending) <= 255) return String(Number(ending));
  const advice = isNumber ? '' : suggest(ending, ENDINGS);
  return refuse('an exit code from 0 to 255, timeout or failure', key, advice);
}

export const verdictMap = optionType(
  'a map from exit codes to verdicts',
  z.union([z.string(), z.record(z.string(), z.union([z.enum(MAPPABLE), z.string()]))]),
  (value): Record<string, Verdict> => {
    const entries =
      typeof value === 'string'
        ? toCommaList(value).map((item) => splitPair(item, ':', 'pairs such as 125:untestable'))
        : Object.entries(value);
    const map: Record<string, Verdict> = {};
    for (const [key, verdict] of entries) {
      const ending = toEnding(key);
      if (ending in map) throw new UserError(`${ending} is given twice.`);
      map[ending] = toChoice(verdict, MAPPABLE);
    }
    return map;
  },
);
