import type { CommitDetails } from '../../model/hunt-result.ts';
import { shorten } from '../../util/format.ts';
import { type GitOptions, git, splitNul, tryGit, withSettings } from './git.ts';

const MAX_FILES = 100;
const DIFF_LIMITS = { changedLines: 2000, lineLength: 500, length: 1 << 17 };

async function readDiffstat(
  trees: string[],
  where: GitOptions,
): Promise<CommitDetails['diffstat']> {
  const listing = await git(['diff-tree', '-r', '--numstat', '-z', ...trees], where);
  const count = (text = '-'): number | null => (text === '-' ? null : Number(text));
  const files = splitNul(listing).map((entry) => {
    const [added, removed, ...path] = entry.split('\t');
    return { path: path.join('\t'), added: count(added), removed: count(removed) };
  });
  const total = (key: 'added' | 'removed'): number =>
    files.reduce((sum, file) => sum + (file[key] ?? 0), 0);
  return {
    changed: files.length,
    added: total('added'),
    removed: total('removed'),
    files: files.slice(0, MAX_FILES),
  };
}

/** If not all files fit, the smallest changes are kept, as a large one is most likely generated. */
function pathsThatFit({ files }: CommitDetails['diffstat']): string[] {
  const sized = files.map(({ path, added, removed }) => ({
    path,
    lines: (added ?? 0) + (removed ?? 0),
  }));
  let room = DIFF_LIMITS.changedLines;
  return sized
    .sort((a, b) => a.lines - b.lines)
    .flatMap(({ path, lines }) => {
      room -= lines;
      return room >= 0 ? path : [];
    });
}

async function readDiff(
  trees: string[],
  diffstat: CommitDetails['diffstat'],
  where: GitOptions,
): Promise<CommitDetails['diff']> {
  const paths = pathsThatFit(diffstat);
  const isPartial = paths.length < diffstat.changed;
  if (paths.length === 0) return { text: '', cut: isPartial };
  const only = isPartial ? paths.map((path) => `:(top,literal)${path}`) : [];
  const command = [...withSettings('core.quotePath=false'), 'diff-tree', '-p', ...trees];
  const whole = await git([...command, '--', ...only], where);
  const lines = whole.split('\n').map((line) => shorten(line, DIFF_LIMITS.lineLength));
  const text = shorten(lines.join('\n'), DIFF_LIMITS.length);
  return { text, cut: isPartial || text !== whole };
}

/** As in `Cc: <a@example.org> # 6.1`, `Acked-by: "B, C" <b@example.org>` or `Cc: a@example.org`. */
const TRAILER =
  /^(?:[\w-]+-by|cc):\s*(?:"?([^<]*?)"?\s*<([^\s<>]+@[^\s<>]+)>|([^\s<>,]+@[^\s<>,]+))/i;

/** git's own %(trailers) reads only the last paragraph, and backports often have several. */
async function readPeople(body: readonly string[], where: GitOptions): Promise<string[]> {
  const people = body.flatMap((line) => {
    const [isTrailer, name, enclosed, bare] = TRAILER.exec(line) ?? [];
    return isTrailer ? `${name ?? ''} <${enclosed ?? bare}>`.trimStart() : [];
  });
  if (people.length === 0) return [];
  // The mailmap has the addresses that people use today.
  const mapped = await tryGit(['check-mailmap', '--stdin'], {
    ...where,
    input: `${people.join('\n')}\n`,
  });
  return [...new Set(mapped?.split('\n') ?? people)];
}

/** Returns undefined if git cannot tell, as that must not cost a hunt its answer. */
export async function readCommitDetails(
  commit: string,
  where: GitOptions,
): Promise<CommitDetails | undefined> {
  const format = ['--encoding=UTF-8', '--format=%aN <%aE>%n%aI%n%P%n%b'];
  const [about, annotated, modules] = await Promise.all([
    tryGit(['rev-list', '-1', ...format, commit, '--'], where),
    tryGit(['describe', commit], where),
    tryGit(['cat-file', '-e', `${commit}:.gitmodules`], where),
  ]);
  if (about === undefined) return undefined;
  const [, author = '', date = '', ids = '', ...body] = about.split('\n');
  const parents = ids.split(' ').filter(Boolean);
  const describe = annotated ?? (await tryGit(['describe', '--tags', commit], where)) ?? null;
  const trees = parents[0] ? [parents[0], commit] : ['--root', '--no-commit-id', commit];
  const diffstat = await readDiffstat(trees, where).catch(() => undefined);
  if (!diffstat) return undefined;
  const diff = await readDiff(trees, diffstat, where).catch(() => undefined);
  const people = await readPeople(body, where);
  return {
    author,
    people,
    date,
    describe,
    parents,
    diffstat,
    hasSubmodules: modules !== undefined,
    diff,
  };
}
