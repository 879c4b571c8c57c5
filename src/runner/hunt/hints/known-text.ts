// Parses the text files of --known: a git bisect log, or lines of a revision and its result.
import { UserError, type Warn } from '../../../util/errors.ts';
import { briefList, plural, shorten } from '../../../util/format.ts';
import { oneLine } from '../../../util/plain-text.ts';
import { type BisectEnds, isBisectLog, parseBisectLog } from './bisect-log.ts';

/** `good` and `bad` name a side of the change. Which of them a failure is depends on --invert. */
export interface KnownEntry {
  revision: string;
  result: 'pass' | 'fail' | 'good' | 'bad';
  count: number;
}

export interface KnownFile {
  entries: KnownEntry[];
  /** Of a git bisect log: the commits that the bisection started from. */
  ends?: BisectEnds;
}

const excerpt = (line: string): string => shorten(oneLine(line), 60);

/** What a reply to a mail, or a shell's prompt, puts before a line. */
const QUOTING = /^(?:[\s>|$]|\w{1,12}>)+/;

function readBisectLog(lines: readonly string[], name: string, warn: Warn): KnownFile {
  const { marks, ends, skips, isNarrowed, unread } = parseBisectLog(lines);
  const [first] = unread;
  if (first !== undefined) {
    const more =
      unread.length > 1 ? ` The same goes for line ${briefList(unread.slice(1).map(String))}.` : '';
    warn(
      `${name}:${first}: "${excerpt(lines[first - 1] ?? '')}" is not used. A mark needs its "git bisect" command, and a commit that does not depend on HEAD.${more}`,
    );
  }
  if (skips.length > 0) {
    warn(
      `${name} has ${plural(skips.length, 'skip')}, which --known does not use. To stay off a commit, give --skip-commits.`,
    );
  }
  if (isNarrowed) {
    warn(
      `${name} starts with paths or --first-parent, which --known does not use. To use them, give them to the hunt.`,
    );
  }
  return {
    entries: marks.map(({ revision, side }) => ({ revision, result: side, count: 1 })),
    ends,
  };
}

/** The words of git bisect, and those of CI services. */
const RESULTS = new Map<string, KnownEntry['result']>([
  ...['pass', 'passed', 'success'].map((word) => [word, 'pass'] as const),
  ...['fail', 'failed', 'failure'].map((word) => [word, 'fail'] as const),
  ['good', 'good'],
  ['bad', 'bad'],
]);
const REVISION_HEADING = /commit|rev|sha|hash/i;

function parseFields([revision, word = '', count = '1', ...rest]: string[]):
  | KnownEntry
  | undefined {
  const result = RESULTS.get(word.toLowerCase());
  const isValid = revision && result && /^\d{1,9}$/.test(count) && rest.length === 0;
  return isValid ? { revision, result, count: Number(count) } : undefined;
}

function parseLines(lines: readonly string[], name: string): KnownEntry[] {
  const rows = lines.flatMap((written, index) => {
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
      `${name}:${number}: "${excerpt(line)}" is not a revision, pass or fail, and perhaps a count. --known also reads a report, or the output of "git bisect log".`,
    );
  });
}

/** `name` is for messages. */
export function parseKnownText(text: string, name: string, warn: Warn): KnownFile {
  const lines = text.split('\n').map((line) => line.replace(QUOTING, '').trimEnd());
  return isBisectLog(lines)
    ? readBisectLog(lines, name, warn)
    : { entries: parseLines(lines, name) };
}
