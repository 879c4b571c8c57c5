import { lstatSync, mkdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { canonicalPath } from '../../util/files.ts';
import { git } from './git.ts';
import { pathInTree } from './repository.ts';
import { modifiedFiles } from './status.ts';

/** Stands for any part of a name in a spared path. No real path can hold it. */
export const ANY = '\0';

function isLink(path: string): boolean {
  return !path.includes(ANY) && !!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
}

/** The file itself, and each symbolic link on the way to it. */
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

/** `git reset --hard` and `git clean -fdx` on the whole work tree, but for the spared paths. */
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
