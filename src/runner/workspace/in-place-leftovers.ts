// Takes the revert or patch of a killed --in-place hunt out of a checkout, wherever HEAD is by now.
// They are staged, so `git checkout` carries them along as if they were the user's own changes.
import { filesChangedFrom, pendingChanges } from '../../system/git/checkout.ts';
import { type GitOptions, git, splitNul } from '../../system/git/git.ts';
import { NO_HOOKS } from '../../system/git/hooks.ts';
import { untrackedInTheWay } from '../../system/git/untracked.ts';
import { UserError, type Warn } from '../../util/errors.ts';
import { briefList } from '../../util/format.ts';
import type { Target } from './git-folder.ts';
import type { RepositoryEntry } from './in-place-record.ts';

/** Lists the files that differ from a tree in the index, and those that do on disk. */
async function differences(tree: string, where: GitOptions) {
  return {
    staged: new Set(await filesChangedFrom([tree], 'staged', where)),
    onDisk: new Set(await filesChangedFrom([tree], 'on disk', where)),
  };
}

async function findLeftovers(
  { commit, tree }: Target,
  where: GitOptions,
): Promise<{ intact: string[]; edited: string[] }> {
  const diff = ['diff-tree', '-r', '-z', '--name-only', '--no-renames', commit, tree];
  const written = splitNul(await git(diff, where));
  const [ours, head] = [await differences(tree, where), await differences('HEAD', where)];
  const untracked = untrackedInTheWay(await pendingChanges('HEAD', where), where.cwd);
  const isStaged = (path: string): boolean => head.staged.has(path) && !ours.staged.has(path);
  const isOnDisk = (path: string): boolean => head.onDisk.has(path) && !ours.onDisk.has(path);
  const isEdited = (path: string): boolean =>
    (head.staged.has(path) && ours.staged.has(path)) ||
    (head.onDisk.has(path) && ours.onDisk.has(path)) ||
    untracked.some((other) => `${other}/`.startsWith(`${path}/`) || path.startsWith(`${other}/`));
  const left = written.filter((path) => isStaged(path) || isOnDisk(path));
  return { intact: left.filter((path) => !isEdited(path)), edited: left.filter(isEdited) };
}

/** Leaves HEAD and the user's changes as they are. Throws if one file holds changes of both. */
export async function takeOutLeftovers(
  { loaded, unfinished }: RepositoryEntry,
  where: GitOptions,
  warn: Warn,
): Promise<void> {
  for (const target of [loaded, ...unfinished].filter(({ commit, tree }) => commit !== tree)) {
    const { intact, edited } = await findLeftovers(target, where);
    if (edited.length > 0) {
      throw new UserError(
        `A hunt that was killed left its revert or patch in ${briefList(edited)}, which has been edited since. Run "git reset", and take the hunt's change out by hand.`,
      );
    }
    if (intact.length === 0) continue;
    const restore = [
      'restore',
      '--source=HEAD',
      '--staged',
      '--worktree',
      '--no-recurse-submodules',
    ];
    const paths = ['--pathspec-from-file=-', '--pathspec-file-nul'];
    const input = intact.join('\0');
    await git([...NO_HOOKS, '--literal-pathspecs', ...restore, ...paths], { ...where, input });
    warn(`Took the revert or patch of a hunt that was killed out of ${briefList(intact)}.`);
  }
}
