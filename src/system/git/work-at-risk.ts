import { join } from 'node:path';
import { type GitOptions, git, splitNul, tryGit } from './git.ts';
import { checkedOutSubmodules } from './submodules.ts';
import { listUnwatched } from './unwatched.ts';
import { withoutGitLocation } from './worktree.ts';

async function atRiskIn(folder: string, where: GitOptions): Promise<string[]> {
  // A submodule's files are looked at on their own, as `ignore=dirty` hides a nested one's.
  const flags = ['--porcelain', '-z', '-uno', '--no-renames', '--ignore-submodules=dirty'];
  const modified = splitNul(await git(['status', ...flags], where));
  const unwatched = await listUnwatched(where);
  const merging = await tryGit(['rev-parse', '--quiet', '--verify', 'MERGE_HEAD'], where);
  return [
    ...modified.map((entry) => `the changes to ${join(folder, entry.slice(3))}`),
    ...unwatched.map(
      ({ path, mark }) => `any change to ${join(folder, path)}, which is marked ${mark}`,
    ),
    ...(merging ? [`the merge that is under way${folder && ` in ${folder}`}`] : []),
  ];
}

/** Describes each piece of the user's work that a hard reset would lose, in submodules too. */
export async function workAtRisk(where: GitOptions): Promise<string[]> {
  const found = await atRiskIn('', where);
  const env = withoutGitLocation(where.env ?? process.env);
  for (const folder of await checkedOutSubmodules({ ...where, env })) {
    found.push(...(await atRiskIn(folder, { ...where, env, cwd: join(where.cwd, folder) })));
  }
  return found;
}
