// Decides which of the user's untracked and ignored files a worktree gets a copy of.
import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { CopyRules } from '../../model/hunt-settings.ts';
import type { GitOptions } from '../../system/git/git.ts';
import { pathInTree } from '../../system/git/repository.ts';
import { checkedOutSubmodules, linkedGitDir } from '../../system/git/submodules.ts';
import {
  listNewlyAdded,
  listUntracked,
  matchUntracked,
  statIfThere,
} from '../../system/git/untracked.ts';
import { isHuntFolder } from '../../system/git/worktree.ts';

export interface CopyList {
  /** Every file and folder, relative to the checkout's top, each folder before what is in it. */
  paths: string[];
  /** The outermost of them: those beside the checkout, and then the largest first. */
  roots: string[];
  leftOut: { path: string; reason: string }[];
  /** The patterns of --copy that match nothing. */
  unmatched: string[];
}

/** The most that is copied without --copy. */
const MAX_BYTES = 2e9;
const MAX_FILES = 250_000;
const FILES_BETWEEN_YIELDS = 1000;

const CACHE_MARKER = 'CACHEDIR.TAG';
/** A folder that holds one of these names is tied to its path, or is made again when needed. */
const MARKERS = new Map([
  ['CMakeCache.txt', 'a CMake build tree'],
  ['meson-private', 'a Meson build tree'],
  ['pyvenv.cfg', 'a virtualenv'],
  ['conda-meta', 'a conda environment'],
  [CACHE_MARKER, 'a cache or build folder'],
]);
/** What CMake writes among the sources. Its Makefile would build the user's checkout. */
const CMAKE_OUTPUT =
  /^(CMakeCache\.txt|CMakeFiles|Makefile|build\.ninja|(cmake_install|CTestTestfile)\.cmake)$/;

/** Whether a path from the top of the checkout names a file or folder right beside it. */
export const isSibling = (path: string): boolean => /^\.\.\/(?!\.\.$)[^/]+$/.test(path);

/** Whether a build makes it again in any case. A kernel tree has gigabytes of these. */
function isCompiled(path: string): boolean {
  if (basename(path) === '__pycache__') return true;
  const stem = path.endsWith('.o') ? path.slice(0, -1) : undefined;
  return !!stem && ['c', 'cc', 'cpp', 'S'].some((suffix) => existsSync(stem + suffix));
}

interface Root {
  path: string;
  paths: string[];
  bytes: number;
}

const isTooLarge = (bytes: number, files: number): boolean =>
  bytes > MAX_BYTES || files > MAX_FILES;

class Survey {
  readonly leftOut: CopyList['leftOut'] = [];
  #seen = 0;

  constructor(
    private readonly top: string,
    private readonly own: ReadonlySet<string>,
    /** With `tied`, what a build would make again is copied too. */
    private readonly omits: 'tied' | 'tied-or-rebuilt' = 'tied-or-rebuilt',
  ) {}

  /** Lists what is at and under `path`. If it was not `requested`, parts may be left out. */
  async measure(path: string, requested: boolean): Promise<Root> {
    const root: Root = { path, paths: [], bytes: 0 };
    const pending = [path];
    for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
      if (++this.#seen % FILES_BETWEEN_YIELDS === 0) await setImmediate();
      const stats = statIfThere(join(this.top, next));
      if (!stats || this.#isNeverCopied(next, path)) continue;
      const names = stats.isDirectory() ? this.#namesIn(next) : [];
      if (!requested && this.#leavesOut(next, names)) continue;
      root.paths.push(next);
      root.bytes += stats.size;
      if (!requested && isTooLarge(root.bytes, root.paths.length)) break;
      for (const name of names) pending.push(join(next, name));
    }
    return root;
  }

  #namesIn(folder: string): string[] {
    try {
      return readdirSync(join(this.top, folder));
    } catch {
      this.leftOut.push({ path: folder, reason: 'unreadable' });
      return [];
    }
  }

  /** Through a `.git` file that leads out of the copy, steps would change the user's repository. */
  #isNeverCopied(path: string, root: string): boolean {
    if (this.own.has(path) || isHuntFolder(path)) return true;
    const gitDir = basename(path) === '.git' && linkedGitDir(join(this.top, dirname(path)));
    return !!gitDir && pathInTree(join(this.top, root), gitDir) === undefined;
  }

  #leavesOut(path: string, names: readonly string[]): boolean {
    // A package is complete as it is, even if it ships a part of its own build tree.
    if (path.split('/').includes('node_modules')) return false;
    const absolute = join(this.top, path);
    if (this.omits !== 'tied' && isCompiled(absolute)) return true;
    const gitDir = names.includes('.git') ? linkedGitDir(absolute) : undefined;
    const isWorktree = gitDir !== undefined && existsSync(join(gitDir, 'commondir'));
    const marker = [...MARKERS].find(
      ([name]) => names.includes(name) && (this.omits !== 'tied' || name !== CACHE_MARKER),
    );
    const reason = isWorktree ? 'another worktree' : marker?.[1];
    if (reason) this.leftOut.push({ path, reason });
    return reason !== undefined;
  }
}

/** Calls `list` in the checkout and in each submodule, and makes the paths relative to the top. */
async function listEverywhere(
  folders: readonly string[],
  where: GitOptions,
  list: (where: GitOptions, folder: string) => Promise<string[]>,
): Promise<string[]> {
  const lists: string[][] = [];
  for (const folder of folders) {
    const paths = await list({ ...where, cwd: join(where.cwd, folder) }, folder);
    lists.push(paths.map((path) => join(folder, path)));
  }
  return lists.flat();
}

async function matchIn(pattern: string, where: GitOptions, folder: string): Promise<string[]> {
  if (folder === '' || pattern.startsWith('*')) return matchUntracked(pattern, where);
  const inside = pathInTree(folder, pattern);
  return inside === undefined ? [] : matchUntracked(inside || '.', where);
}

function withoutInSourceCMake(paths: string[], leftOut: CopyList['leftOut']): string[] {
  const caches = paths.filter((path) => basename(path) === 'CMakeCache.txt');
  for (const path of caches) leftOut.push({ path, reason: "with CMake's other output" });
  const isOutput = (path: string): boolean =>
    CMAKE_OUTPUT.test(basename(path)) &&
    caches.some((cache) => pathInTree(dirname(cache), path) !== undefined);
  return paths.filter((path) => !isOutput(path));
}

/** Takes the smallest first, so that one large folder does not crowd out a script. */
function fitting(roots: readonly Root[], leftOut: CopyList['leftOut']): Root[] {
  let [bytes, files] = [0, 0];
  return roots
    .toSorted((a, b) => a.bytes - b.bytes)
    .filter((root) => {
      if (isTooLarge(bytes + root.bytes, files + root.paths.length)) {
        leftOut.push({ path: root.path, reason: 'too large' });
        return false;
      }
      bytes += root.bytes;
      files += root.paths.length;
      return root.paths.length > 0;
    });
}

async function survey(rules: CopyRules, where: GitOptions): Promise<CopyList> {
  const folders = ['', ...(await checkedOutSubmodules(where))];
  const walker = new Survey(where.cwd, new Set(rules.except));
  const found: Root[] = [];
  if (rules.untracked) {
    const others = await listEverywhere(folders, where, listUntracked);
    const added = await listEverywhere(folders, where, listNewlyAdded);
    for (const path of withoutInSourceCMake([...others, ...added], walker.leftOut)) {
      found.push(await walker.measure(path, false));
    }
  }
  const siblings: Root[] = [];
  for (const path of (rules.untracked && rules.siblings) || []) {
    siblings.push(await walker.measure(path, false));
  }
  // Siblings have a limit of their own, so that they crowd out nothing of the checkout's.
  const roots = [siblings, found].flatMap((each) => fitting(each, walker.leftOut).reverse());
  const lists = roots.map(({ paths }) => paths);
  const unmatched: string[] = [];
  const requested: string[] = [];
  for (const pattern of rules.patterns) {
    const matches = isSibling(pattern)
      ? [pattern].filter((path) => statIfThere(join(where.cwd, path)))
      : await listEverywhere(folders, where, (...place) => matchIn(pattern, ...place));
    (matches.length > 0 ? requested : unmatched).push(pattern);
    for (const path of matches) lists.push((await walker.measure(path, true)).paths);
  }
  const paths = new Set(lists.flat());
  const isRequested = (path: string): boolean =>
    paths.has(path) || requested.some((pattern) => pathInTree(pattern, path) !== undefined);
  return {
    paths: [...paths],
    roots: [...new Set([...requested, ...roots.map(({ path }) => path)])],
    leftOut: walker.leftOut.filter(
      ({ path, reason }) => reason === 'unreadable' || !isRequested(path),
    ),
    unmatched,
  };
}

async function surveyFolder(rules: CopyRules, top: string): Promise<CopyList> {
  const walker = new Survey(top, new Set(rules.except), 'tied');
  const { paths, bytes } = await walker.measure('.', false);
  const tooLarge = isTooLarge(bytes, paths.length) ? [{ path: top, reason: 'too large' }] : [];
  return { paths, roots: ['.'], leftOut: [...walker.leftOut, ...tooLarge], unmatched: [] };
}

const surveys = new WeakMap<CopyRules, Promise<CopyList>>();

/** Looks at the checkout once in a process, so that all its worktrees get the same files. */
export function listCopies(rules: CopyRules, where: GitOptions): Promise<CopyList> {
  const list = surveys.get(rules) ?? survey(rules, where);
  surveys.set(rules, list);
  return list;
}

/** Lists a whole folder, in or out of a repository, once in a process. */
export function listFolder(rules: CopyRules, top: string): Promise<CopyList> {
  const list = surveys.get(rules) ?? surveyFolder(rules, top);
  surveys.set(rules, list);
  return list;
}
