import type { CheckoutResult, Conflict } from '../../model/result.ts';
import type { Tree } from '../../model/tree.ts';
import { type GitOptions, git, tryGit } from './git.ts';
import { innerTrees } from './inner-trees.ts';
import { revertCommit } from './revert.ts';
import { editTree, PLAIN_INDEX } from './scratch-index.ts';

/** A tree, and the patches to apply to it where they fit. */
export interface TreeRecipe extends Tree {
  patches: readonly Buffer[];
}

export interface ComposedTree
  extends Pick<CheckoutResult, 'reverted' | 'conflicts' | 'patched' | 'unfitPatches'> {
  /** The id of the tree object. Undefined if it is the commit's own. */
  tree?: string;
}

/** The commit that HEAD is at while the tree is tested. Inside a culprit, that is its parent. */
export const headOf = ({ commit, within }: Tree): string => within?.levels[0]?.from ?? commit;

async function revertAll(
  { commit, revert }: Tree,
  start: string,
  repository: GitOptions,
): Promise<ComposedTree> {
  if (!revert) return {};
  const own = await git(['rev-parse', '--verify', `${start}^{tree}`], repository);
  const options = { findsLaterCommits: revert.length === 1 };
  let tree = own;
  let conflicts: Conflict[] | undefined;
  for (const each of revert) {
    const done = await revertCommit({ tree, commit, revert: each }, options, repository);
    tree = done.tree;
    if (done.conflicts) conflicts = [...(conflicts ?? []), ...done.conflicts];
  }
  if (tree === own) return { reverted: conflicts ? 'conflict' : 'empty', conflicts };
  return { reverted: conflicts ? 'partly' : 'applied', conflicts, tree };
}

async function withoutPatches(wanted: Tree, repository: GitOptions): Promise<ComposedTree> {
  if (!wanted.within) return revertAll(wanted, wanted.commit, repository);
  const { treeAt, project, where } = await innerTrees(wanted.within.levels, repository);
  const start = await treeAt(wanted.commit);
  const { tree = start, ...reverted } = await revertAll(wanted, start, where);
  return { ...reverted, tree: await project(tree) };
}

/** Returns the numbers, from 1, of the patches that do not fit. */
async function patchIndex(patches: readonly Buffer[], where: GitOptions): Promise<number[]> {
  const apply = [...PLAIN_INDEX, 'apply', '--cached', '--whitespace=nowarn'];
  const unfit: number[] = [];
  for (const [index, input] of patches.entries()) {
    if ((await tryGit(apply, { ...where, input })) === undefined) unfit.push(index + 1);
  }
  return unfit;
}

/** Builds the tree in a scratch index, so that a revert or patch that fails touches no checkout. */
export async function composeTree(
  recipe: TreeRecipe,
  repository: GitOptions,
): Promise<ComposedTree> {
  const { patches } = recipe;
  const composed = await withoutPatches(recipe, repository);
  if (patches.length === 0) return composed;
  const { tree, result: unfit } = await editTree(
    { commit: headOf(recipe), tree: composed.tree },
    repository,
    (where) => patchIndex(patches, where),
  );
  if (unfit.length === patches.length) return { ...composed, patched: false };
  return { ...composed, tree, patched: true, ...(unfit.length > 0 && { unfitPatches: unfit }) };
}
