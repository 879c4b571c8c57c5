import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type GitOptions, git, splitNul, tryGit } from './git.ts';

/** Tracked files that differ from HEAD, staged or not. `where.cwd` is the top of the work tree. */
export async function modifiedFiles(
  where: GitOptions,
  { submodules = false } = {},
): Promise<string[]> {
  const ignored = `--ignore-submodules=${submodules ? 'untracked' : 'all'}`;
  const flags = ['--porcelain', '-z', '-uno', '--no-renames', ignored];
  return splitNul(await git(['status', ...flags], where)).map((entry) => entry.slice(3));
}

/** Describes each piece of the user's work that a hard reset would lose. */
export async function workAtRisk(where: GitOptions): Promise<string[]> {
  const modified = await modifiedFiles(where, { submodules: true });
  // A lower-case tag marks a file that git has been told not to look at.
  const unwatched = splitNul(await git(['ls-files', '-vz'], where)).filter((entry) =>
    /^[a-z]/.test(entry),
  );
  const merging = await tryGit(['rev-parse', '--quiet', '--verify', 'MERGE_HEAD'], where);
  return [
    ...modified.map((path) => `the changes to ${path}`),
    ...unwatched.map(
      (entry) => `any change to ${entry.slice(2)}, which is marked assume-unchanged`,
    ),
    ...(merging ? ['the merge that is under way'] : []),
  ];
}

export function hasSubmodules(top: string): boolean {
  return existsSync(join(top, '.gitmodules'));
}

/** Submodules that are missing, or at another commit than the one that HEAD records. */
export async function staleSubmodules(top: string): Promise<string[]> {
  if (!hasSubmodules(top)) return [];
  const status = (await tryGit(['submodule', 'status', '--recursive'], { cwd: top })) ?? '';
  return status
    .split('\n')
    .flatMap((line) => /^[-+U][0-9a-f]+ (.*?)(?: \([^()]*\))?$/.exec(line)?.[1] ?? []);
}
