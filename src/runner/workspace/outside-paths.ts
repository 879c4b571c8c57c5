// Finds relative paths that lead out of the checkout. From a worktree, they lead somewhere else.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { type GitOptions, splitNul, tryGit, withSettings } from '../../system/git/git.ts';
import { pathInTree } from '../../system/git/repository.ts';
import { statIfThere } from '../../system/git/untracked.ts';

/** A relative path, and the folder of the file that has it. */
interface Mention {
  path: string;
  folder: string;
}

interface Layout {
  top: string;
  cwd: string;
  /** The files and folders of the commits, of which the checkout may lack some. */
  tracked: ReadonlySet<string>;
}

/** Both git and JavaScript read this. It takes in our own variables, so that those can be dropped. */
const UPWARD_PATH = String.raw`(BISECT_[A-Z_]+[}"]*/)?(\.\./)+[A-Za-z0-9_.@+/-]+`;
const PROSE = ['.md', '.rst', '.adoc', '.html'];
const MAX_TEXT_BYTES = 1 << 18;
const LINK_ENTRY = /^120000 blob (\w+)\t(.*)$/s;

function mentionsIn(text: string, folder: string): Mention[] {
  return (text.match(new RegExp(UPWARD_PATH, 'g')) ?? []).map((path) => ({ path, folder }));
}

/** Reads the files at the top of a folder, where manifests and local settings are. */
function mentionsAtTopOf(folder: string): Mention[] {
  try {
    return readdirSync(folder).flatMap((name) => {
      const stats = statIfThere(join(folder, name));
      if (!stats?.isFile() || stats.size > MAX_TEXT_BYTES) return [];
      if ([...PROSE, '.log'].some((suffix) => name.endsWith(suffix))) return [];
      const text = readFileSync(join(folder, name), 'latin1');
      return text.includes('\0') ? [] : mentionsIn(text, folder);
    });
  } catch {
    return [];
  }
}

/** With no commits, it searches the tracked files as they are checked out. */
async function mentionsInFiles(commits: readonly string[], where: GitOptions): Promise<Mention[]> {
  const plain = withSettings('grep.lineNumber=false', 'grep.column=false');
  const flags = ['-IEoz', '--no-color', '--no-recurse-submodules', '-e', UPWARD_PATH];
  const files = PROSE.map((suffix) => `:!*${suffix}`);
  const found = await tryGit([...plain, 'grep', ...flags, ...commits, '--', ...files], where);
  return [...(found ?? '').matchAll(/(?:[0-9a-f]{40,}:)?([^\0]*)\0(.*)\n?/g)].map(
    ([, file = '', path = '']) => ({ path, folder: join(where.cwd, dirname(file)) }),
  );
}

async function mentionsInLinks(entries: readonly string[], where: GitOptions): Promise<Mention[]> {
  const links = entries.map((entry) => LINK_ENTRY.exec(entry)).filter((link) => link !== null);
  if (links.length === 0) return [];
  const input = links.map(([, id]) => `${id}\n`).join('');
  const lines = (await tryGit(['cat-file', '--batch'], { ...where, input }))?.split('\n') ?? [];
  return links
    .map(([, , file = ''], index) => ({
      path: lines[2 * index + 1] ?? '',
      folder: join(where.cwd, dirname(file)),
    }))
    .filter(({ path }) => !path.startsWith('/'));
}

/** Returns the outermost file or folder outside `top` that the path leads to, if that exists. */
function wayOut({ path, folder }: Mention, { top, cwd, tracked }: Layout): string | undefined {
  const fromFile = resolve(folder, path);
  if (path.startsWith('BISECT_') || tracked.has(relative(top, fromFile))) return undefined;
  // A script or a test often means the working directory, and not its own.
  const meansCwd = !existsSync(fromFile) && existsSync(resolve(cwd, path));
  const target = relative(top, meansCwd ? resolve(cwd, path) : fromFile);
  const [outermost, upward = ''] = /^((?:\.\.\/)+)[^/]+/.exec(target) ?? [];
  if (!outermost || outermost.endsWith('/..') || !existsSync(join(top, outermost)))
    return undefined;
  // A path that climbs to the root is test data, such as ../../../etc/passwd.
  const isData = upward !== '../' && resolve(top, upward) === '/';
  return isData || pathInTree(join(top, outermost), top) !== undefined ? undefined : outermost;
}

/**
 * Lists what the commits' files and links, and the steps' `texts`, name outside the checkout, as
 * paths from its top. It goes by words, so it misses a path that is computed.
 */
export async function findOutsidePaths(
  { commits, texts, cwd }: { commits: readonly string[]; texts: readonly string[]; cwd: string },
  where: GitOptions,
): Promise<string[]> {
  const top = where.cwd;
  // A partial clone would fetch the files of other commits one by one.
  const isPartial = await tryGit(
    ['config', '--get-regexp', String.raw`^remote\..*\.promisor$`],
    where,
  );
  const entries: string[] = [];
  for (const commit of isPartial ? ['HEAD'] : commits) {
    const listing = await tryGit(['ls-tree', '-r', '-t', '-z', commit], where);
    for (const entry of splitNul(listing ?? '')) entries.push(entry);
  }
  const tracked = new Set(entries.map((entry) => entry.slice(entry.indexOf('\t') + 1)));
  const lists = await Promise.all([
    mentionsInFiles(isPartial ? [] : commits, where),
    mentionsInLinks(entries, where),
  ]);
  const mentions = [...lists.flat(), ...mentionsAtTopOf(top), ...mentionsIn(texts.join('\n'), cwd)];
  const found = new Set<string>();
  for (const mention of mentions) {
    const path = wayOut(mention, { top, cwd, tracked });
    if (path === undefined || found.has(path)) continue;
    found.add(path);
    mentions.push(...mentionsAtTopOf(join(top, path)));
  }
  return [...found].sort();
}
