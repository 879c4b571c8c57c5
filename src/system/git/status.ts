import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type GitOptions, git, splitNul, tryGit } from './git.ts';

/** Tracked files that differ from HEAD, staged or not. `where.cwd` is the top of the work tree. */
export async function modifiedFiles(where: GitOptions): Promise<string[]> {
  const flags = ['--porcelain', '-z', '-uno', '--no-renames', '--ignore-submodules=all'];
  return splitNul(await git(['status', ...flags], where)).map((entry) => entry.slice(3));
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
