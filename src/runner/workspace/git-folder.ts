import type { PathChange } from '../../system/git/checkout.ts';
import type { ChangeTimes } from './change-times.ts';

export type Say = (level: 'info' | 'warn' | 'hint', text: string) => void;

/** What HEAD points at, and the tree in the files. `tree` equals `commit` if it is its own. */
export interface Target {
  commit: string;
  tree: string;
}

/** The folder behind a git workspace: a private worktree, or the user's checkout. */
export interface GitFolder {
  /** Makes the folder ready, at the first call. An error here ends the hunt. */
  open(commit: string): Promise<{ top: string; gitDir: string }>;
  /** A `GitError` makes the commit untestable. The result says whether no earlier build is left. */
  checkOut(target: Target, clean: boolean): Promise<{ changes: PathChange[]; clean: boolean }>;
  close(times: ChangeTimes): Promise<void>;
}
