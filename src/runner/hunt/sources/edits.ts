// With --edits, the range is HEAD and one commit on top of it, which holds the uncommitted changes.
import { join } from 'node:path';
import type { CommitRange, CopyRules } from '../../../model/hunt-settings.ts';
import { allSteps } from '../../../model/plan.ts';
import { type GitOptions, git, splitNul } from '../../../system/git/git.ts';
import { commitTree } from '../../../system/git/inner-trees.ts';
import { pathInTree, type Repository } from '../../../system/git/repository.ts';
import { listNewFiles, snapshotTree } from '../../../system/git/snapshot.ts';
import { modifiedFiles } from '../../../system/git/status.ts';
import { checkedOutSubmodules } from '../../../system/git/submodules.ts';
import { listTreeChanges } from '../../../system/git/tree-changes.ts';
import { isWithin, matchUntracked, statIfThere } from '../../../system/git/untracked.ts';
import { UserError, type Warn } from '../../../util/errors.ts';
import { briefList } from '../../../util/format.ts';
import { namedPaths, namedScripts } from '../../workers/named-scripts.ts';
import { isSibling } from '../../workspace/copy-list.ts';
import { refuseTooManyChanges } from '../levels.ts';
import type { BaseOfHunt } from './driver.ts';

/** Git stores them in the repository, until it next collects its garbage. */
const MOST_NEW_MEGABYTES = 100;

/** The untracked files that HEAD is tested with too: the steps' own, and those of --copy. */
async function listFixedFiles(
  { steps: { steps }, inputs }: BaseOfHunt,
  copy: CopyRules,
  where: GitOptions,
): Promise<string[]> {
  const commands = allSteps(steps).map(({ options }) => String(options.cmd ?? ''));
  const variables = { ...process.env, BISECT_REPO: where.cwd };
  const search = { cwd: process.cwd(), variables, isOwn: () => true };
  const named = new Set(commands.flatMap((command) => namedPaths(command, search)));
  // A script that another one names may well be a part of the work.
  const scripts = namedScripts(commands, [], search).filter((path) => named.has(path));
  const fixed = [...inputs, ...scripts].flatMap((path) => pathInTree(where.cwd, path) || []);
  for (const pattern of copy.patterns.filter((each) => !isSibling(each)))
    fixed.push(...(await matchUntracked(pattern, where)));
  return fixed;
}

async function listAddedFiles(base: BaseOfHunt, copy: CopyRules, where: GitOptions, warn: Warn) {
  const isOurs = isWithin(copy.except);
  const isFixed = isWithin(await listFixedFiles(base, copy, where));
  const all = (await listNewFiles(where)).filter((path) => !isOurs(path));
  const [fixed, added] = [all.filter(isFixed), all.filter((path) => !isFixed(path))];
  if (fixed.length > 0)
    warn(`Every tree gets ${briefList(fixed)}, which is not counted as a change.`);
  refuseTooManyChanges(added.length);
  const bytes = added.reduce(
    (sum, path) => sum + (statIfThere(join(where.cwd, path))?.size ?? 0),
    0,
  );
  if (bytes <= MOST_NEW_MEGABYTES * 1e6) return added;
  throw new UserError(
    `--edits takes up to ${MOST_NEW_MEGABYTES} MB of untracked files. Make git ignore the large ones, or name them with --copy.`,
  );
}

async function refuseEditedSubmodules(where: GitOptions): Promise<void> {
  for (const path of await checkedOutSubmodules(where)) {
    if ((await modifiedFiles({ ...where, cwd: join(where.cwd, path) })).length === 0) continue;
    throw new UserError(
      `--edits cannot see the uncommitted changes in the submodule ${path}. Commit them there, and it will go on among its commits.`,
    );
  }
}

export async function rangeOfEdits(
  { top, head }: Repository & { top: string },
  base: BaseOfHunt,
  copy: CopyRules,
  warn: Warn,
): Promise<CommitRange> {
  if (!head) throw new UserError('--edits compares with HEAD, and there is no commit yet.');
  const where = { cwd: top };
  await refuseEditedSubmodules(where);
  const tree = await snapshotTree(await listAddedFiles(base, copy, where, warn), where);
  const { length } = await listTreeChanges(head.id, tree, where);
  if (length === 0) throw new UserError('--edits has found no uncommitted change.');
  refuseTooManyChanges(length);
  const subject = 'Your uncommitted changes';
  const id = await commitTree({ tree, parent: head.id, subject }, where);
  return {
    good: { id: head.id, subject: head.subject },
    names: { good: ['HEAD'], bad: 'your edits' },
    commits: [{ id, subject, parents: [head.id] }],
  };
}

/** A new file is a change, so the trees that lack it must not get it as a copy. */
export async function withoutEdits(
  copy: CopyRules,
  { good, commits: [edits] }: CommitRange,
  repo: string,
): Promise<CopyRules> {
  const flags = ['-r', '-z', '--name-only', '--diff-filter=A'];
  const added = splitNul(
    await git(['diff-tree', ...flags, good.id, edits?.id ?? good.id], { cwd: repo }),
  );
  return { ...copy, except: [...copy.except, ...added] };
}
