import { lstatSync, mkdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { canonicalPath } from '../../util/files.ts';
import { type GitOptions, git, splitNul } from './git.ts';
import { pathInTree } from './repository.ts';
import { modifiedFiles } from './status.ts';
import { isWithin, listUntracked } from './untracked.ts';

/** A wildcard for use in a spared path. It is NUL, which no real path can contain. */
export const ANY = '\0';

/** Where other version control systems keep their history, and work that may be nowhere else. */
const OTHER_SYSTEMS = ['.jj', '.hg', '.sl', '.svn', '.bzr', '.pijul', '_darcs', '.fslckout'];

function isLink(path: string): boolean {
  return !path.includes(ANY) && !!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
}

/** Lists the file's real path, and each symbolic link on the way to it. */
function namesOf(path: string): string[] {
  const names = [canonicalPath(path)];
  for (let step = resolve(path); step !== dirname(step); step = dirname(step)) {
    if (isLink(step)) names.push(join(canonicalPath(dirname(step)), basename(step)));
  }
  return names;
}

function toExclusion(path: string): string {
  return `--exclude=/${path.replace(/[\\*?[\] ]/g, '\\$&').replaceAll(ANY, '*')}`;
}

/** Lists the untracked checkouts of other systems. Git spares only its own. */
async function nestedCheckouts(where: GitOptions): Promise<string[]> {
  const inside = OTHER_SYSTEMS.flatMap((name) => [`:(glob)*/**/${name}`, `:(glob)*/**/${name}/**`]);
  const files = splitNul(await git(['ls-files', '-z', '--others', '--', ...inside], where));
  if (files.length === 0) return [];
  const isUntracked = isWithin(await listUntracked(where));
  const folders = files.map((file) => {
    const parts = file.split('/');
    const end = parts.findIndex((part) => OTHER_SYSTEMS.includes(part));
    return join(...parts.slice(0, end));
  });
  return [...new Set(folders)].filter(isUntracked);
}

/** Acts like `git reset --hard` and `git clean -fdx`, but leaves the spared paths alone. */
export async function cleanWorkTree(top: string, spared: readonly string[]): Promise<void> {
  const where = { cwd: top };
  const cwd = process.cwd();
  const kept = spared.flatMap(namesOf).flatMap((path) => pathInTree(top, path) || []);
  // A hard reset would undo the user's edits to a tracked steps file.
  await git(['reset', '--quiet'], where);
  const changed = (await modifiedFiles(where)).filter((path) => !kept.includes(path));
  if (changed.length > 0) {
    const input = changed.join('\0');
    await git(['checkout-index', '--force', '--index', '-z', '--stdin'], { ...where, input });
  }
  const exclusions = [
    ...[...kept, ...(await nestedCheckouts(where))].map(toExclusion),
    ...OTHER_SYSTEMS.map((name) => `--exclude=${name}`),
  ];
  await git(['clean', '-fdxq', ...exclusions], where);
  // The working directory may have been an untracked folder.
  mkdirSync(cwd, { recursive: true });
  process.chdir(cwd);
}
