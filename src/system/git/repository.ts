import { spawn } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { UserError } from '../../util/errors.ts';
import { canonicalPath } from '../../util/files.ts';
import { GitError, git, tryGitBytes } from './git.ts';

export interface Commit {
  id: string;
  subject: string;
}

export interface Repository {
  /** This worktree's own git folder. */
  gitDir: string;
  /** Undefined in a bare repository. */
  top: string | undefined;
  /** Undefined before the first commit. */
  head: Commit | undefined;
  bisecting: boolean;
  /** The commit that `git bisect --no-checkout` wants tested. */
  bisectHead: Commit | undefined;
}

const SHOW_COMMIT = ['rev-list', '-1', '--encoding=UTF-8', '--format=%s', '--end-of-options'];

function parseCommit(shown: string | undefined): Commit | undefined {
  const [, id, subject = ''] = /^commit (\w+)\n?(.*)/.exec(shown ?? '') ?? [];
  return id ? { id, subject } : undefined;
}

/**
 * Resolves with git's output on the folder layout, HEAD and BISECT_HEAD, up to the first that fails.
 * Every run needs these, and one shell is quicker than loading execa and starting git three times.
 */
async function probeRepository(): Promise<string[]> {
  const queries = [
    'rev-parse --is-inside-work-tree --show-cdup --absolute-git-dir',
    `${SHOW_COMMIT.join(' ')} HEAD --`,
    `${SHOW_COMMIT.join(' ')} BISECT_HEAD --`,
  ];
  const script = queries.map((query) => `git ${query} && printf '\\0'`).join(' && ');
  const shell = spawn('/bin/sh', ['-c', script], { stdio: ['ignore', 'pipe', 'ignore'] });
  return Buffer.concat(await shell.stdout.toArray())
    .toString()
    .split('\n\0')
    .slice(0, -1);
}

async function inspect(cwd: string): Promise<Repository | undefined> {
  const [layout, ...commits] = await probeRepository();
  const [head, bisectHead] = commits.map(parseCommit);
  const [, up, gitDir] = /^(?:true\n([./]*)|false)\n(.+)$/s.exec(layout ?? '') ?? [];
  if (gitDir === undefined) return undefined;
  const top = up === undefined ? undefined : resolve(cwd, up);
  return { gitDir, top, head, bisectHead, bisecting: existsSync(join(gitDir, 'BISECT_START')) };
}

let current: Promise<Repository | undefined> | undefined;

/** The repository around the working directory, as it was at the first call. */
export function currentRepository(): Promise<Repository | undefined> {
  current ??= inspect(process.cwd());
  return current;
}

/** Asks git again, for its reason. The first probe discards that, as most runs have no use for it. */
async function whyNoWorkTree(problem: string): Promise<UserError> {
  return git(['rev-parse', '--show-toplevel'], { cwd: process.cwd() }).then(
    () => new UserError(problem),
    (error) => (error instanceof GitError ? error.explain(problem) : error),
  );
}

/** The repository around the working directory. `user` is what cannot do without a work tree. */
export async function requireWorkTree(user: string): Promise<Repository & { top: string }> {
  const repository = await currentRepository();
  if (repository?.top) return { ...repository, top: repository.top };
  throw await whyNoWorkTree(`${user} needs a git work tree that git can use.`);
}

/** Returns a warning if git found no repository although the working directory is in one. */
export async function describeUnusableRepository(): Promise<string | undefined> {
  if (await currentRepository()) return undefined;
  const ceilings = process.env.GIT_CEILING_DIRECTORIES?.split(':') ?? [];
  let folder = process.cwd();
  while (!existsSync(join(folder, '.git'))) {
    const parent = dirname(folder);
    if (parent === folder || ceilings.includes(parent)) return undefined;
    folder = parent;
  }
  const problem = `The repository in ${folder} cannot be used, so this run knows of no commit.`;
  return (await whyNoWorkTree(problem)).message;
}

/** When the bisection under way was started, in milliseconds since 1970. */
export function bisectStartTime({ gitDir }: Repository): number {
  return statSync(join(gitDir, 'BISECT_START')).mtimeMs;
}

/** A path as git names it, or undefined if it is outside the work tree. */
export function pathInTree(top: string, path: string): string | undefined {
  const inside = relative(top, path);
  return inside === '..' || inside.startsWith('../') || isAbsolute(inside) ? undefined : inside;
}

/** A file as it was on the branch or commit where the bisection started. */
export async function readAtBisectStart(
  path: string,
): Promise<{ start: string; content: Buffer } | undefined> {
  const repository = await currentRepository();
  if (!repository?.bisecting || !repository.top) return undefined;
  const inside = pathInTree(repository.top, canonicalPath(path));
  if (inside === undefined) return undefined;
  const start = readFileSync(join(repository.gitDir, 'BISECT_START'), 'utf8').trim();
  // A tag may have the same name as the branch.
  const revision = /^[0-9a-f]{40,}$/.test(start) ? start : `refs/heads/${start}`;
  const args = ['cat-file', 'blob', `${revision}:${inside}`];
  const content = await tryGitBytes(args, { cwd: process.cwd() });
  return content && { start, content };
}
