import type { Within } from './narrowing.ts';

/** What a hunt builds and tests: an id of its source, with some commits reverted on top. */
export interface Tree {
  commit: string;
  /** Newest first, which is the order in which they are undone. Absent if there are none. */
  revert?: readonly string[] | undefined;
  /** For a worker: the ids are those of this level inside a culprit. */
  within?: Within | undefined;
}

/** The same for two trees only if they are the same. That of a plain commit is the commit's. */
export function treeId({ commit, revert, within }: Tree): string {
  const id = revert ? `${commit}-${revert.join('-')}` : commit;
  return within ? `${within.key} ${id}` : id;
}

export function isSameTree(first: Tree | undefined, second: Tree): boolean {
  return first?.commit === second.commit && treeId(first) === treeId(second);
}

/** Returns the tree of a job or an iteration, without its other fields. */
export function treeOf({ commit = '', revert, within }: Partial<Tree>): Tree {
  const tree = revert?.length ? { commit, revert } : { commit };
  return within ? { ...tree, within } : tree;
}

type BuildRequest = Partial<Tree> & { clean?: boolean | undefined };

/** Whether a build that is made for one job will do for another. */
export function buildSuits(made: BuildRequest, wanted: BuildRequest): boolean {
  return isSameTree(treeOf(made), treeOf(wanted)) && (!!made.clean || !wanted.clean);
}
