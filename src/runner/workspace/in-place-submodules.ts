// What --in-place may do to the folder of a submodule. Git would write over the files in it.
// Each refusal is a `GitError`, which makes only that commit untestable.
import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { PathChange } from '../../system/git/checkout.ts';
import { GitError, type GitOptions, git, tryGit } from '../../system/git/git.ts';
import {
  isCheckedOut,
  type Submodule,
  storedRepository,
  UPDATE_SUBMODULE,
} from '../../system/git/submodules.ts';
import { foldersAbove, statIfThere } from '../../system/git/untracked.ts';

const refusal = (reason: string): GitError => new GitError(['submodule'], reason);

/** Throws if the changes put plain files where a submodule is checked out. */
export function checkSubmodulesStay(changes: readonly PathChange[], top: string): void {
  const written = changes.filter(({ action, isSubmodule }) => action !== 'remove' && !isSubmodule);
  for (const { path, wasSubmodule, isSubmodule } of changes) {
    if (!wasSubmodule || isSubmodule || !isCheckedOut(join(top, path))) continue;
    const places = [path, ...foldersAbove(path)];
    if (written.some((file) => places.includes(file.path) || file.path.startsWith(`${path}/`))) {
      throw refusal(`plain files take the place of the submodule ${path}, which --in-place keeps`);
    }
  }
}

async function hasPlainFiles(commit: string, path: string, where: GitOptions): Promise<boolean> {
  const typeAt = (place: string): Promise<string | undefined> =>
    tryGit(['cat-file', '-t', `${commit}:${place}`], where);
  if ((await typeAt(path)) === 'tree') return true;
  for (const place of [path, ...foldersAbove(path)]) {
    if ((await typeAt(place)) === 'blob') return true;
  }
  return false;
}

async function mayBeSetUp(name: string, where: GitOptions): Promise<boolean> {
  for (const key of [`${name}.url`, `${name}.active`, 'active']) {
    if (await tryGit(['config', `submodule.${key}`], where)) return true;
  }
  return false;
}

/**
 * Lets git check out a submodule that is missing, which it does only if the user has set it up.
 * `origin` is the commit that its parent has to go back to.
 */
export async function setUpSubmodule(
  { name, path }: Submodule,
  origin: string,
  parent: GitOptions,
): Promise<void> {
  const stored = await storedRepository(name, parent);
  const query = ['config', '--file', join(stored ?? '', 'config'), 'core.worktree'];
  const other = stored && (await tryGit(query, parent));
  if (stored && other && isCheckedOut(resolve(stored, other))) {
    throw refusal(
      `${path} is checked out at ${resolve(stored, other)}, and --in-place does not move it`,
    );
  }
  const folder = join(parent.cwd, path);
  const isUsed = statIfThere(folder)?.isDirectory() && readdirSync(folder).length > 0;
  if ((isUsed && (await mayBeSetUp(name, parent))) || (await hasPlainFiles(origin, path, parent))) {
    throw refusal(`${path} is a submodule here, and --in-place puts none where you have files`);
  }
  await git([...UPDATE_SUBMODULE, '--', path], parent);
}
