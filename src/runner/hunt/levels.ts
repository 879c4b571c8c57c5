// Reads what there is to search in a level inside a culprit.
import { FileChanges } from '../../model/file-changes.ts';
import type { CommitRange } from '../../model/hunt-settings.ts';
import { type Level, MOST_CHANGES } from '../../model/narrowing.ts';
import { rangeOfChanges } from '../../search/subranges.ts';
import type { GitOptions } from '../../system/git/git.ts';
import { type InnerTrees, innerTrees } from '../../system/git/inner-trees.ts';
import { listCommits } from '../../system/git/range.ts';
import { nameOfChange, pathOfChange, type TreeChange } from '../../system/git/tree-changes.ts';
import { UserError } from '../../util/errors.ts';
import { shortId } from '../../util/format.ts';

export function refuseTooManyChanges(count: number): void {
  if (count > MOST_CHANGES)
    throw new UserError(`There are ${count} changes, and at most ${MOST_CHANGES} can be narrowed.`);
}

function asFileChanges(all: readonly TreeChange[]): FileChanges {
  const changes = all.map((change) => ({ text: nameOfChange(change), key: pathOfChange(change) }));
  const noFile = { name: '', mode: 0, encoding: 'utf8' as const, parts: [] };
  return new FileChanges({ format: 'lines', changes, ...noFile });
}

async function rangeOfSubmodule({ where, path }: InnerTrees, [from = '', to = '']: string[]) {
  const walk = (...ends: string[]) => listCommits(['--topo-order', ...ends, '--'], where.cwd);
  const dropped = await walk('-1', from, `^${to}`).catch(() => {
    throw new UserError(`Your clone of ${path} lacks ${shortId(from)} or ${shortId(to)}.`);
  });
  if (dropped.length > 0)
    throw new UserError(`${path} moves to a commit that does not descend from the one before.`);
  return { good: { id: from, subject: '' }, commits: await walk(to, `^${from}`) };
}

/** Once merged, any commit that the first parent has already is the same tree as that parent. */
async function rangeOfMerge({ where }: InnerTrees, { from, to }: Level): Promise<CommitRange> {
  const all = await listCommits(['--topo-order', to, `^${from}`, '--'], where.cwd);
  const ids = new Set(all.map(({ id }) => id));
  const commits = all.map((commit) => {
    const parents = commit.parents.filter((parent) => ids.has(parent));
    return { ...commit, parents: parents.length > 0 ? parents : [from] };
  });
  return { good: { id: from, subject: '' }, commits };
}

export async function levelOfCommit(id: string, cwd: string): Promise<Level> {
  const [from, other] = (await listCommits(['-1', id, '--'], cwd))[0]?.parents ?? [];
  if (!from) throw new UserError(`${shortId(id)} has no parent.`);
  return { kind: other ? 'merge' : 'changes', from, to: id };
}

/** A level that is ready to be searched. */
export interface OpenLevel {
  trees: InnerTrees;
  range: CommitRange;
  changes: FileChanges | undefined;
  /** What one of its ids adds, such as "commit". */
  noun: string;
}

/** `move` has the two commits of the submodule, if the last level is one. */
export async function openLevel(
  levels: readonly Level[],
  move: string[] | undefined,
  repository: GitOptions,
): Promise<OpenLevel> {
  const trees = await innerTrees(levels, repository);
  if (!trees.changes) {
    const level = levels.at(-1) as Level;
    const range = await (move ? rangeOfSubmodule(trees, move) : rangeOfMerge(trees, level));
    return { trees, range, changes: undefined, noun: move ? 'commit' : 'merged commit' };
  }
  if (trees.changes.length === 0) throw new UserError('It changes no file.');
  refuseTooManyChanges(trees.changes.length);
  const changes = asFileChanges(trees.changes);
  return { trees, range: rangeOfChanges([], changes.all), changes, noun: 'change' };
}
