// Questions about the history that a hunt's ends and hints ask.
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { CommitRange } from '../../model/hunt-settings.ts';
import { UserError } from '../../util/errors.ts';
import { GitError, type GitOptions, git, splitNul } from './git.ts';

export const linesOf = (output: string): string[] => (output === '' ? [] : output.split('\n'));

/** The commits whose parents a shallow clone lacks. */
export async function shallowCommits(cwd: string): Promise<Set<string>> {
  const path = resolve(cwd, await git(['rev-parse', '--git-path', 'shallow'], { cwd }));
  return new Set(existsSync(path) ? linesOf(readFileSync(path, 'utf8').trim()) : []);
}

/** A sentence to add where a commit is missing. It is empty unless the clone is shallow. */
export async function shallowAdvice(cwd: string): Promise<string> {
  const isShallow = (await shallowCommits(cwd)).size > 0;
  return isShallow
    ? ' This clone is shallow: add --fetch, or run "git fetch --unshallow --tags".'
    : '';
}

/** The remote named origin, or else the only one. */
export async function defaultRemote(cwd: string): Promise<string | undefined> {
  const remotes = linesOf(await git(['remote'], { cwd }));
  return remotes.find((name) => name === 'origin' || remotes.length === 1);
}

/** Asked about a commit that it lacks, a partial clone would fetch that with all its history. */
export const withoutLazyFetch = (cwd: string): GitOptions => ({
  cwd,
  env: { ...process.env, GIT_NO_LAZY_FETCH: '1' },
});

export async function trackedFiles(commit: string, options: GitOptions): Promise<string[]> {
  return splitNul(
    await git(['ls-tree', '-r', '-z', '--full-tree', '--name-only', commit], options),
  );
}

/** The commits of the range that change these paths. A merge counts only if it stands for its branch. */
export async function commitsTouching(
  { commits, good, goodEnds = [good.id] }: CommitRange,
  { pathspecs, firstParent }: { pathspecs: readonly string[]; firstParent: boolean },
  options: GitOptions,
): Promise<string[]> {
  const walk = firstParent ? ['--first-parent'] : ['--full-history', '--no-merges'];
  const ends = [commits[0]?.id ?? good.id, ...goodEnds.map((id) => `^${id}`)];
  const inRange = new Set(commits.map(({ id }) => id));
  const touching = await git(['rev-list', ...walk, ...ends, '--', ...pathspecs], options);
  return linesOf(touching).filter((id) => inRange.has(id));
}

/** Returns the id of each revision, or undefined where it names no commit. */
export async function resolveCommits(
  revisions: readonly string[],
  cwd: string,
): Promise<(string | undefined)[]> {
  const input = revisions.map((revision) => `${revision}^{commit}\n`).join('');
  const options = { ...withoutLazyFetch(cwd), input };
  const found = await git(['cat-file', '--batch-check=%(objectname)'], options);
  return linesOf(found).map((line) => (/^[0-9a-f]+$/.test(line) ? line : undefined));
}

/** Turns `A..B`, or one revision, into arguments of `git rev-list` that have only ids. */
export async function pinRevisions(flag: string, name: string, cwd: string): Promise<string[]> {
  const problem = `${flag}: "${name}" is neither a commit nor a range of this repository.`;
  if (/^[-^]|^$/.test(name)) throw new UserError(problem);
  const parsed = await git(['rev-parse', name, '--'], { cwd }).catch(async (error: unknown) => {
    throw error instanceof GitError ? error.explain(problem + (await shallowAdvice(cwd))) : error;
  });
  const revisions = linesOf(parsed).filter((line) => line !== '--');
  if (revisions.length > 1) return revisions;
  const [id] = await resolveCommits(revisions, cwd);
  if (id === undefined) throw new UserError(problem);
  return [`${id}^!`];
}

export async function listRevisions(revisions: readonly string[], cwd: string): Promise<string[]> {
  return linesOf(await git(['rev-list', ...revisions, '--'], { cwd }));
}

/** The tags by the id of their commit. Of several, the one that sorts last as a version. */
export async function tagsByCommit(cwd: string): Promise<Map<string, string>> {
  const format = '--format=%(refname:strip=2) %(objectname) %(*objectname)';
  const tags = await git(['for-each-ref', '--sort=version:refname', format, 'refs/tags'], { cwd });
  return new Map(
    linesOf(tags).map((line) => {
      const [name = '', object = '', target] = line.split(' ');
      return [target || object, name];
    }),
  );
}
