import type { Rewrite } from '../../model/file-changes.ts';
import type { CheckoutResult } from '../../model/result.ts';
import type { Tree } from '../../model/tree.ts';

export interface LoadedTree {
  /** The working directory and the environment of the steps. */
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** No step runs if this has a `problem`. */
  visit: Omit<CheckoutResult, 'seconds' | 'kept'>;
}

/** A place where a hunt's worker builds one tree at a time. It takes no room before `load`. */
export interface Workspace {
  /** With `clean`, nothing of an earlier build is left. */
  load(tree: Tree, options: { clean: boolean }): Promise<LoadedTree>;
  /** Says what would become of the tree's revert, without loading it. */
  preview?(tree: Tree): Promise<LoadedTree['visit'] | undefined>;
  /** Called after each iteration. Returns how the steps left the loaded tree, if they did. */
  verify(): Promise<string | undefined>;
  /** Called after each iteration. Returns what the steps have made of the loaded changes. */
  rewrite?(): Rewrite | undefined;
  close(): Promise<void>;
}
