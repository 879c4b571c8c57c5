// Two files as a list of changes, and the ids of the files in between.
import * as z from 'zod/mini';
import { indent, shorten } from '../util/format.ts';
import { oneLine } from '../util/plain-text.ts';

const changeSchema = z.object({
  /** As the bad file spells it. */
  text: z.string(),
  /** A change has a key, or else the number of its first line in the good file. */
  key: z.optional(z.string()),
  line: z.optional(z.number()),
});
export type Change = z.output<typeof changeSchema>;

/** A place in the file, with its text before and after a change. Changes count from 1. */
const editSchema = z.object({ change: z.number(), good: z.string(), bad: z.string() });
export type Edit = z.output<typeof editSchema>;

export const filePairSchema = z.object({
  kind: z.literal('files'),
  /** The name and the permissions of the file that steps get. */
  name: z.string().check(z.regex(/^(?!\.\.?$)[^/]+$/)),
  mode: z.number(),
  /** With latin1, each character is one byte of a file that is not UTF-8. */
  encoding: z.enum(['utf8', 'latin1']),
  /** With subset, the good file is empty and each line of the bad one is a change. */
  format: z.enum(['kconfig', 'keys', 'lines', 'subset']),
  changes: z.array(changeSchema),
  /** The file from top to bottom. A string is text that no change touches. */
  parts: z.array(z.union([z.string(), editSchema])),
});
export type FilePair = z.output<typeof filePairSchema>;

/** What a build made of the file that it was given, as numbers of changes. */
export interface Rewrite {
  /** These were applied, but are not in effect. */
  undone: number[];
  /** These were left out, but are in effect. */
  added: number[];
}

const MAX_TEXT_LENGTH = 80;

type Span = [first: number, last: number];

/** Sorts the spans, and joins those that touch. */
function joinSpans(spans: readonly Span[]): Span[] {
  const joined: Span[] = [];
  for (const [first, last] of spans.toSorted(([a], [b]) => a - b)) {
    const previous = joined.at(-1);
    if (previous && previous[1] >= first - 1) previous[1] = Math.max(previous[1], last);
    else joined.push([first, last]);
  }
  return joined;
}

const spansOf = (numbers: readonly number[]): Span[] =>
  joinSpans(numbers.map((number) => [number, number]));

function idOfSpans(spans: readonly Span[]): string {
  const list = spans.map(([first, last]) => (first < last ? `${first}-${last}` : first)).join();
  return list === '' ? 'no changes' : `change${/\D/.test(list) ? 's' : ''} ${list}`;
}

function parseSpans(id: string): Span[] {
  return [...id.matchAll(/(\d+)(?:-(\d+))?/g)].map(([, first, last = first]) => [
    Number(first),
    Number(last),
  ]);
}

/** The id of the good file with these changes, such as `changes 1-17,42`. A set has only one. */
export function idOfChanges(numbers: readonly number[]): string {
  return idOfSpans(spansOf(numbers));
}

/** The ids of `fixed` alone, and with each prefix of `added`. It is quick for thousands of them. */
export function idsOfPrefixes(fixed: readonly number[], added: readonly number[]): string[] {
  let spans = spansOf(fixed);
  const later = added.map((number) => {
    spans = joinSpans([...spans, [number, number]]);
    return idOfSpans(spans);
  });
  return [idOfChanges(fixed), ...later];
}

export function numbersOf(id: string): number[] {
  return parseSpans(id).flatMap(([first, last]) =>
    Array.from({ length: last - first + 1 }, (_, offset) => first + offset),
  );
}

const withSign = (sign: string, text: string): string =>
  text.replace(/\r?\n$/, '').replace(/^/gm, text === '' ? '' : sign);

export class FileChanges {
  constructor(readonly pair: Omit<FilePair, 'kind'>) {}

  get all(): number[] {
    return this.pair.changes.map((_, index) => index + 1);
  }

  get edits(): Edit[] {
    return this.pair.parts.filter((part) => typeof part !== 'string');
  }

  textOf(number: number): string {
    return this.pair.changes[number - 1]?.text ?? '';
  }

  /** The change's text, on one short line. */
  nameOf(number: number): string {
    return shorten(oneLine(this.textOf(number)), MAX_TEXT_LENGTH);
  }

  /** Names the changes of an id. Of a long row of changes, it names the last. */
  describe(id: string): string {
    const names = parseSpans(id).flatMap(([first, last]) => {
      if (last - first > 1) return `… ${this.nameOf(last)}`;
      return [...new Set([first, last])].map((number) => this.nameOf(number));
    });
    return names.join(', ');
  }

  /** The text of the good file with these changes. */
  apply(numbers: readonly number[]): string {
    const applied = new Set(numbers);
    return this.pair.parts
      .map((part) => {
        if (typeof part === 'string') return part;
        return applied.has(part.change) ? part.bad : part.good;
      })
      .join('');
  }

  /** The lines that the changes remove and add, marked with `-` and `+`. A subset's are numbered. */
  asDiff(numbers: readonly number[]): string {
    if (this.pair.format === 'subset')
      return numbers.map((number) => `${number}: ${this.textOf(number)}`).join('\n');
    const blocks = numbers.flatMap((number) => {
      const own = this.edits.filter(({ change }) => change === number);
      const lines = [
        ...own.map(({ good }) => withSign('- ', good)),
        ...own.map(({ bad }) => withSign('+ ', bad)),
      ].filter(Boolean);
      const line = this.pair.changes[number - 1]?.line;
      return line === undefined ? lines : [`At line ${line}:`, indent(lines.join('\n'), '  ')];
    });
    return blocks.join('\n');
  }
}
