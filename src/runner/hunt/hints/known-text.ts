// Parses the text files of --known: a git bisect log, or lines of a revision and its result.
import { UserError } from '../../../util/errors.ts';
import { shorten } from '../../../util/format.ts';
import { oneLine } from '../../../util/plain-text.ts';

/** `good` and `bad` name a side of the change. Which of them a failure is depends on --invert. */
export interface Entry {
  revision: string;
  result: 'pass' | 'fail' | 'good' | 'bad';
  count: number;
}

export interface KnownFile {
  entries: Entry[];
  /** Of a git bisect log: the commits that the bisection started from. */
  ends?: { good: string[]; bad: string | undefined };
}

const marksIn = (text: string, pattern: RegExp): [word: string, revision: string][] =>
  [...text.matchAll(pattern)].flatMap(([, word = '', revisions = '']) =>
    revisions.split(/[\s']+/).flatMap((each): [string, string][] => (each ? [[word, each]] : [])),
  );

/** git logs the ends in comments before `start`, and each later mark in a comment and a command. */
function parseBisectLog(text: string, start: RegExpExecArray): KnownFile {
  const term = (names: string): string | undefined =>
    new RegExp(`--term-(?:${names})(?:=|' ')([^' ]+)`).exec(start[0])?.[1];
  const sides = new Map<string, Entry['result']>([
    ...(['good', 'old'] as const).map((word) => [term('good|old') ?? word, 'good'] as const),
    ...(['bad', 'new'] as const).map((word) => [term('bad|new') ?? word, 'bad'] as const),
  ]);
  const entriesIn = (part: string, pattern: RegExp): Entry[] =>
    marksIn(part, pattern).flatMap(([word, revision]) => {
      const result = sides.get(word);
      return result ? { revision, result, count: 1 } : [];
    });
  const atStart = entriesIn(text.slice(0, start.index), /^[ \t]*# (\S+): \[([0-9a-f]+)\]/gm);
  const entries = [...atStart, ...entriesIn(text, /^[ \t]*git[ -]bisect (\S+) ([^#\n]*)/gm)];
  const on = (side: string, among: readonly Entry[]): string[] =>
    among.flatMap(({ revision, result }) => (result === side ? revision : []));
  // Later marks are the ones that may have gone astray.
  const good = new Set([...on('good', entries).slice(0, 1), ...on('good', atStart)]);
  return { entries, ends: { good: [...good], bad: on('bad', entries)[0] } };
}

/** The words of git bisect, and those of CI services. */
const RESULTS = new Map<string, Entry['result']>([
  ...['pass', 'passed', 'success'].map((word) => [word, 'pass'] as const),
  ...['fail', 'failed', 'failure'].map((word) => [word, 'fail'] as const),
  ['good', 'good'],
  ['bad', 'bad'],
]);
const REVISION_HEADING = /commit|rev|sha|hash/i;

function parseFields([revision, word = '', count = '1', ...rest]: string[]): Entry | undefined {
  const result = RESULTS.get(word.toLowerCase());
  const isValid = revision && result && /^\d{1,9}$/.test(count) && rest.length === 0;
  return isValid ? { revision, result, count: Number(count) } : undefined;
}

function parseLines(text: string, name: string): Entry[] {
  const rows = text.split('\n').flatMap((written, index) => {
    const line = written.replace(/(?:^|\s)#.*/s, '').trim();
    const fields = line.split(/[\s,;"]+/).filter((field) => field !== '');
    return fields.length > 0 ? { line, fields, number: index + 1 } : [];
  });
  return rows.flatMap(({ line, fields, number }, index) => {
    const entry = parseFields(fields);
    if (entry) return entry;
    const isHeading = REVISION_HEADING.test(fields[0] ?? '') && !/\d/.test(line);
    if (index === 0 && isHeading) return [];
    throw new UserError(
      `${name}:${number}: "${shorten(oneLine(line), 60)}" is not a revision, pass or fail, and perhaps a count. --known also reads a report, or the output of "git bisect log".`,
    );
  });
}

/** `name` is for errors. */
export function parseKnownText(text: string, name: string): KnownFile {
  const start = /^[ \t]*git[ -]bisect start.*/m.exec(text);
  return start ? parseBisectLog(text, start) : { entries: parseLines(text, name) };
}
