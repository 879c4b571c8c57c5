import { accessSync, constants } from 'node:fs';
import { resolve } from 'node:path';
import type { Warn } from '../../util/errors.ts';
import { oneLine } from '../../util/plain-text.ts';
import { type GitOptions, git, withSettings } from './git.ts';
import { runGitProcess } from './git-process.ts';

/** Arguments that keep a git command from running hooks. */
export const NO_HOOKS = withSettings('core.hooksPath=/dev/null');

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** The hook that `git checkout` would run. Running it apart tells its failure from git's own. */
export class PostCheckoutHook {
  #path: string | undefined;
  #previous: string | undefined;

  /** Runs the hook if there is one. `first` is where HEAD was before the first call, if anywhere. */
  async run(commit: string, where: GitOptions, warn: Warn, first?: string): Promise<void> {
    const from = this.#previous ?? first ?? '0'.repeat(commit.length);
    this.#previous = commit;
    this.#path ??= await git(['rev-parse', '--git-path', 'hooks/post-checkout'], where);
    const path = resolve(where.cwd, this.#path);
    if (!isExecutable(path)) return;
    // Like git, this sends the output to stderr, and takes a script with no #! line for sh's.
    const args = ['-c', 'exec "$0" "$@" >&2', path, from, commit, '1'];
    const { failure } = await runGitProcess('/bin/sh', args, where);
    if (failure) warn(`The post-checkout hook failed, and the hunt goes on: ${oneLine(failure)}`);
  }
}
