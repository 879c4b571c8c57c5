import { lstatSync, readdirSync, type Stats } from 'node:fs';
import { dirname, join } from 'node:path';
import type { PathChange } from './checkout.ts';
import { type GitOptions, git, splitNul } from './git.ts';
import { checkedOutSubmodules, isCheckedOut } from './submodules.ts';

/** Undefined if nothing is there, which includes a path that leads through a file. */
export function statIfThere(path: string): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Lists the folders that `path` is in, innermost first. It is relative, and so are they. */
export function foldersAbove(path: string): string[] {
  const folder = dirname(path);
  return folder === '.' ? [] : [folder, ...foldersAbove(folder)];
}

/** Returns a test of whether a path is one of these, or inside one. */
export function isWithin(roots: readonly string[]): (path: string) => boolean {
  const set = new Set(roots);
  return (inner) => [inner, ...foldersAbove(inner)].some((part) => set.has(part));
}

async function listOthers(args: readonly string[], where: GitOptions): Promise<string[]> {
  const listing = await git(['ls-files', '-z', '--others', ...args], where);
  return splitNul(listing).map((path) => path.replace(/\/$/, ''));
}

/** Lists what is untracked or ignored. A folder with no tracked file in it is one entry. */
export function listUntracked(where: GitOptions): Promise<string[]> {
  return listOthers(['--directory'], where);
}

/** Lists the untracked and ignored files that a pathspec matches. */
export function matchUntracked(pathspec: string, where: GitOptions): Promise<string[]> {
  return listOthers(['--', pathspec], where);
}

/** Lists the files that have been added to the index, but not yet committed. */
export async function listNewlyAdded(where: GitOptions): Promise<string[]> {
  const flags = ['--cached', '--name-only', '-z', '--no-renames', '--diff-filter=A'];
  return splitNul(await git(['diff-index', ...flags, 'HEAD', '--'], where));
}

/** Deletes every untracked and ignored file, in submodules too. */
export async function removeUntracked(where: GitOptions): Promise<void> {
  for (const path of ['', ...(await checkedOutSubmodules(where))]) {
    await git(['clean', '-ffdxq'], { ...where, cwd: join(where.cwd, path) });
  }
}

/** Lists the files under a folder. A repository in it is one entry. Git lists none in a submodule. */
function filesUnder(folder: string, top: string): string[] {
  if (isCheckedOut(join(top, folder))) return [folder];
  return readdirSync(join(top, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    return entry.isDirectory() ? filesUnder(path, top) : path;
  });
}

/** Lists what the changes would overwrite and git does not track. Git itself spares no ignored file. */
export function untrackedInTheWay(changes: readonly PathChange[], top: string): string[] {
  const removed = new Set(
    changes.flatMap(({ path, action, wasSubmodule }) =>
      action === 'remove' && !wasSubmodule ? path : [],
    ),
  );
  const isOtherFile = (path: string): boolean =>
    !removed.has(path) && statIfThere(join(top, path))?.isDirectory() === false;
  const found = changes.flatMap(({ path, action, wasSubmodule, isSubmodule }) => {
    const isNew = action === 'add' || (action === 'rewrite' && wasSubmodule && !isSubmodule);
    if (!isNew) return [];
    const parts = [path, ...foldersAbove(path)];
    const file = parts.findLast((part) => removed.has(part) || isOtherFile(part));
    if (file !== undefined) return removed.has(file) ? [] : file;
    if (isSubmodule || !statIfThere(join(top, path))?.isDirectory()) return [];
    return filesUnder(path, top).filter((inner) => !removed.has(inner));
  });
  return [...new Set(found)];
}
