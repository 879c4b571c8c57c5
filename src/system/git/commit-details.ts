import type { CommitDetails } from '../../model/hunt-result.ts';
import { type GitOptions, git, splitNul, tryGit } from './git.ts';

const MAX_FILES = 100;

async function readDiffstat(
  commit: string,
  parent: string | undefined,
  where: GitOptions,
): Promise<CommitDetails['diffstat']> {
  const trees = parent ? [parent, commit] : ['--root', '--no-commit-id', commit];
  const listing = await git(['diff-tree', '-r', '--numstat', '-z', ...trees], where);
  const count = (text = '-'): number | null => (text === '-' ? null : Number(text));
  const files = splitNul(listing).map((entry) => {
    const [added, removed, ...path] = entry.split('\t');
    return { path: path.join('\t'), added: count(added), removed: count(removed) };
  });
  const total = (key: 'added' | 'removed'): number =>
    files.reduce((sum, file) => sum + (file[key] ?? 0), 0);
  return {
    changed: files.length,
    added: total('added'),
    removed: total('removed'),
    files: files.slice(0, MAX_FILES),
  };
}

/** Returns undefined if git cannot tell, as that must not cost a hunt its answer. */
export async function readCommitDetails(
  commit: string,
  where: GitOptions,
): Promise<CommitDetails | undefined> {
  const format = ['--encoding=UTF-8', '--format=%aN <%aE>%n%aI%n%P'];
  const [about, annotated, modules] = await Promise.all([
    tryGit(['rev-list', '-1', ...format, commit, '--'], where),
    tryGit(['describe', commit], where),
    tryGit(['cat-file', '-e', `${commit}:.gitmodules`], where),
  ]);
  if (about === undefined) return undefined;
  const [, author = '', date = '', ids = ''] = about.split('\n');
  const parents = ids.split(' ').filter(Boolean);
  const describe = annotated ?? (await tryGit(['describe', '--tags', commit], where)) ?? null;
  const diffstat = await readDiffstat(commit, parents[0], where).catch(() => undefined);
  return (
    diffstat && { author, date, describe, parents, diffstat, hasSubmodules: modules !== undefined }
  );
}
