import { accessSync, constants } from 'node:fs';
import { resolve } from 'node:path';
import type { Warn } from '../../util/errors.ts';
import { oneLine } from '../../util/plain-text.ts';
import { type GitOptions, git, tryGit, withSettings } from './git.ts';
import { runGitProcess } from './git-process.ts';

/** The events that bisector's own git commands can raise. */
const EVENTS = ['post-checkout', 'post-index-change', 'reference-transaction'];

/** Arguments that keep a git command from running hooks, from files or from git's config. */
export const NO_HOOKS = withSettings(
  'core.hooksPath=/dev/null',
  ...EVENTS.map((event) => `hook.${event}.enabled=false`),
);

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

type Command = [program: string, ...args: string[]];

/** Returns a function that gives the command of the hooks, if there are any at that time. */
async function findHooks(where: GitOptions): Promise<() => Command | undefined> {
  // Only a git that can list hooks takes them from its config too, and an old one cannot run them.
  if ((await tryGit(['hook', 'list', 'post-checkout'], where)) !== undefined) {
    return () => ['git', 'hook', 'run', '--ignore-missing', 'post-checkout', '--'];
  }
  const path = resolve(
    where.cwd,
    await git(['rev-parse', '--git-path', 'hooks/post-checkout'], where),
  );
  // Like git, this sends the output to stderr, and takes a script with no #! line for sh's.
  return () => (isExecutable(path) ? ['/bin/sh', '-c', 'exec "$0" "$@" >&2', path] : undefined);
}

/** The hooks that `git checkout` would run. Running them apart tells their failure from git's own. */
export class PostCheckoutHook {
  #command: (() => Command | undefined) | undefined;
  #previous: string | undefined;

  /** Runs the hook if there is one. `first` is where HEAD was before the first call, if anywhere. */
  async run(commit: string, where: GitOptions, warn: Warn, first?: string): Promise<void> {
    const from = this.#previous ?? first ?? '0'.repeat(commit.length);
    this.#previous = commit;
    this.#command ??= await findHooks(where);
    const [program, ...args] = this.#command() ?? [];
    if (program === undefined) return;
    const { failure } = await runGitProcess(program, [...args, from, commit, '1'], where);
    if (failure) warn(`The post-checkout hook failed, and the hunt goes on: ${oneLine(failure)}`);
  }
}
