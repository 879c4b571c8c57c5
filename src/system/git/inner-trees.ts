// Makes the trees inside a culprit: with some of its changes, or at a commit of its submodule or branch.
import { join } from 'node:path';
import { numbersOf } from '../../model/file-changes.ts';
import type { Level } from '../../model/narrowing.ts';
import { type GitOptions, git, queryGit } from './git.ts';
import { mergeTrees } from './revert.ts';
import { usersCloneAt } from './submodules.ts';
import { listTreeChanges, type TreeChange, withChanges, withSubmoduleAt } from './tree-changes.ts';

/** The trees that the ids of one level stand for. */
export interface InnerTrees {
  /** The repository that they are in, its path from the top, and any commit of it. */
  where: GitOptions;
  path: string;
  commit: string;
  /** What the numbers in an id stand for, in a level of changes. */
  changes?: TreeChange[] | undefined;
  treeAt(id: string): Promise<string>;
  /** Returns the whole project with this tree or commit at `path`. */
  project(tree: string): Promise<string>;
}

/** Makes a commit that no ref leads to. It is the same on every machine, which the build cache needs. */
export function commitTree(
  { tree, parent, subject }: Record<'tree' | 'parent' | 'subject', string>,
  where: GitOptions,
): Promise<string> {
  const env = { ...(where.env ?? process.env) };
  for (const role of ['GIT_AUTHOR', 'GIT_COMMITTER']) {
    env[`${role}_NAME`] = 'bisector';
    env[`${role}_EMAIL`] = '';
    env[`${role}_DATE`] = '2000-01-01T00:00:00Z';
  }
  return git(['commit-tree', '--no-gpg-sign', '-p', parent, '-m', subject, tree], {
    ...where,
    env,
  });
}

async function enter(outer: InnerTrees, level: Level): Promise<InnerTrees> {
  const { where, commit } = outer;
  const [from, to] = [await outer.treeAt(level.from), await outer.treeAt(level.to)];
  const base = { commit, tree: from };
  if (level.kind === 'changes') {
    const all = await listTreeChanges(from, to, where);
    const chosen = (id: string): TreeChange[] => numbersOf(id).flatMap((n) => all[n - 1] ?? []);
    const treeAt = (id: string) => withChanges(base, { chosen: chosen(id), all }, where);
    return { ...outer, changes: all, treeAt };
  }
  if (level.kind === 'merge') {
    const treeAt = async (id: string): Promise<string> => {
      if (id === level.from || id === level.to) return id === level.to ? to : from;
      const ancestor =
        (await queryGit(['merge-base', level.from, id], where)) ??
        (await git(['mktree'], { ...where, input: '' }));
      return (await mergeTrees({ ...base, base: ancestor }, id, ['--ours'], where)).tree;
    };
    return { ...outer, changes: undefined, treeAt };
  }
  const inner = { ...where, cwd: await usersCloneAt(level.path, where) };
  const parent = await git(['rev-parse', `${from}:${level.path}`], where);
  return {
    where: inner,
    path: join(outer.path, level.path),
    commit: parent,
    treeAt: async (id) => id,
    async project(tree) {
      const isCommit = (await git(['cat-file', '-t', tree], inner)) === 'commit';
      const subject = 'A part of a culprit';
      const id = isCommit ? tree : await commitTree({ tree, parent, subject }, inner);
      return outer.project(await withSubmoduleAt(base, { path: level.path, id }, where));
    },
  };
}

/** Returns the trees of the last level. With no level, an id is a plain commit. */
export async function innerTrees(
  levels: readonly Level[],
  repository: GitOptions,
): Promise<InnerTrees> {
  const same = async (id: string): Promise<string> => id;
  const commit = levels[0]?.from ?? '';
  let trees: InnerTrees = { where: repository, path: '', commit, treeAt: same, project: same };
  for (const level of levels) trees = await enter(trees, level);
  return trees;
}
