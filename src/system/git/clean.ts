import { lstatSync, mkdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { canonicalPath } from '../../util/files.ts';
import { git } from './git.ts';
import { pathInTree } from './repository.ts';
import { modifiedFiles } from './status.ts';

/** A wildcard for use in a spared path. It is NUL, which no real path can contain. */
export const ANY = '\0';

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
  await git(['clean', '-fdxq', ...kept.map(toExclusion)], where);
  // The working directory may have been an untracked folder.
  mkdirSync(cwd, { recursive: true });
  process.chdir(cwd);
}
