// Parses a git bisect log: as git writes it, or as it stands in a mail, a robot's report or a commit.

export type MarkedSide = 'good' | 'bad';

export interface LoggedMark {
  revision: string;
  side: MarkedSide;
}

export interface BisectEnds {
  good: string[];
  bad: string | undefined;
}

export interface BisectLog {
  /** Each good or bad mark, those of the start included. */
  marks: LoggedMark[];
  /** The commits that the bisection started from. Later marks may have gone astray. */
  ends: BisectEnds;
  skips: string[];
  /** Whether the start has paths or --first-parent. */
  isNarrowed: boolean;
  /** The numbers of the lines that are not understood in full. A plain comment is none of them. */
  unread: number[];
}

const COMMAND = /^git[\s-]+bisect\s+(\S+)([^#]*)/;
/** git writes such a comment for each end before the start, and before each later command. */
const MARK_COMMENT = /^#\s*(\S+)\s*:\s*\[([0-9a-f]+)\]/;
/** In a log, HEAD is a commit that was checked out at the time. */
const FROM_HEAD = /^(?:HEAD|@)(?:$|[~^@])/;
/** git abbreviates no id to fewer digits by itself. */
const ID_DIGITS = 7;

export const isBisectLog = (lines: readonly string[]): boolean =>
  lines.some((line) => COMMAND.test(line));

const wordsOf = (text: string): string[] => text.match(/[^\s'"‘’“”]+/g) ?? [];

interface Start {
  sides: Map<string, MarkedSide>;
  /** The bad end, and then the good ones. */
  revisions: string[];
  isNarrowed: boolean;
}

function parseStart(text: string): Start {
  const words = wordsOf(text.replace(/(--term-\w+)=/g, '$1 '));
  const pathsFrom = words.includes('--') ? words.indexOf('--') : words.length;
  const terms: Partial<Record<MarkedSide, string>> = {};
  const revisions = words.slice(0, pathsFrom).filter((word, index) => {
    const [, term] = /^--term-(\w+)$/.exec(words[index - 1] ?? '') ?? [];
    if (term) terms[term === 'good' || term === 'old' ? 'good' : 'bad'] = word;
    return !term && !word.startsWith('--');
  });
  const sides = new Map<string, MarkedSide>([
    [terms.good ?? 'good', 'good'],
    [terms.good ?? 'old', 'good'],
    [terms.bad ?? 'bad', 'bad'],
    [terms.bad ?? 'new', 'bad'],
  ]);
  const isNarrowed = pathsFrom < words.length - 1 || words.includes('--first-parent');
  return { sides, revisions, isNarrowed };
}

/** The comments have ids, so they count where they exist: a branch on the start line may have moved. */
function marksOfStart({ revisions }: Start, comments: readonly LoggedMark[]): LoggedMark[] {
  const named = revisions
    .map((revision, index): LoggedMark => ({ revision, side: index === 0 ? 'bad' : 'good' }))
    .filter(({ side }) => !comments.some((comment) => comment.side === side));
  return [...comments, ...named];
}

function endsOf(atStart: readonly LoggedMark[], marks: readonly LoggedMark[]): BisectEnds {
  const on = (wanted: MarkedSide, among: readonly LoggedMark[]): string[] =>
    among.flatMap(({ revision, side }) => (side === wanted ? revision : []));
  const good = new Set([...on('good', marks).slice(0, 1), ...on('good', atStart)]);
  const [bad] = on('bad', marks);
  return {
    good: [...good].filter((revision) => !FROM_HEAD.test(revision)),
    bad: FROM_HEAD.test(bad ?? '') ? undefined : bad,
  };
}

/** As for `git bisect replay`, the commands count. Only the ends are taken from comments. */
export function parseBisectLog(lines: readonly string[]): BisectLog {
  const commands = lines.map((line) => COMMAND.exec(line)?.slice(1) ?? []);
  const startAt = commands.findIndex(([word]) => word === 'start');
  const start = parseStart(commands[startAt]?.[1] ?? '');
  const commented = lines.map((line) => MARK_COMMENT.exec(line)?.slice(1) ?? []);
  const atStart = marksOfStart(
    start,
    commented.slice(0, Math.max(startAt, 0)).flatMap(([word = '', revision = '']) => {
      const side = start.sides.get(word);
      return side ? { revision, side } : [];
    }),
  );
  const marks = [...atStart];
  const skips: string[] = [];
  const unread = new Set<number>();
  if (atStart.some(({ revision }) => FROM_HEAD.test(revision))) unread.add(startAt);
  for (const [index, [word = '', rest = '']] of commands.entries()) {
    const line = lines[index] ?? '';
    if (index === startAt || line === '' || line.startsWith('#')) continue;
    const side = start.sides.get(word);
    const revisions = side || word === 'skip' ? wordsOf(rest) : [];
    if (revisions.length === 0 || revisions.some((each) => FROM_HEAD.test(each))) unread.add(index);
    for (const revision of revisions) {
      if (side) marks.push({ revision, side });
      else skips.push(revision);
    }
  }
  const seen = [...marks.map(({ revision }) => revision), ...skips];
  const abbreviated = new Set(seen.map((revision) => revision.slice(0, ID_DIGITS)));
  for (const [index, [, id]] of commented.entries()) {
    if (id && !abbreviated.has(id.slice(0, ID_DIGITS))) unread.add(index);
  }
  return {
    marks: marks.filter(({ revision }) => !FROM_HEAD.test(revision)),
    ends: endsOf(atStart, marks),
    skips,
    isNarrowed: start.isNarrowed,
    unread: [...unread].map((index) => index + 1).sort((a, b) => a - b),
  };
}
