import type { Rewrite } from '../../model/file-changes.ts';
import type { CheckoutResult } from '../../model/result.ts';

/** What a job tests: an id of the hunt's source, perhaps with another reverted on top of it. */
export interface Tree {
  commit: string;
  revert?: string | undefined;
}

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
  /** Called after each iteration. Returns how the steps left the loaded tree, if they did. */
  verify(): Promise<string | undefined>;
  /** Called after each iteration. Returns what the steps have made of the loaded changes. */
  rewrite?(): Rewrite | undefined;
  close(): Promise<void>;
}
