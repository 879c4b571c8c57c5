import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { lstat, readlink } from 'node:fs/promises';
import { join } from 'node:path';
import { type GitOptions, git, splitNul, tryGit } from './git.ts';
import { hasSubmodules } from './status.ts';

/** What tells one checkout from another. Paths are relative to its top, which is ''. */
export interface CheckoutFingerprint {
  /** The commit of the checkout, and of each submodule that is checked out. */
  heads: Record<string, string>;
  /** A digest of each tracked file that differs from its commit, or that git does not watch. */
  changes: Record<string, string>;
}

export const ABSENT = 'absent';

/** A digest of a file's content and of whether it is executable, or of a link's target. */
export async function fileDigest(path: string): Promise<string> {
  const stats = await lstat(path).catch(() => undefined);
  if (stats?.isSymbolicLink()) return `link to ${await readlink(path)}`;
  if (!stats?.isFile()) return ABSENT;
  const hash = createHash('sha256').update(stats.mode & 0o100 ? 'x' : '-');
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest('hex');
}

async function changedFiles(where: GitOptions): Promise<string[]> {
  const flags = ['--name-only', '-z', '--no-renames', '--ignore-submodules=all'];
  const [modified, tagged] = await Promise.all([
    git(['diff', ...flags, 'HEAD', '--'], where),
    git(['ls-files', '-vz'], where),
  ]);
  // These tags stand for assume-unchanged and skip-worktree.
  const unwatched = splitNul(tagged).filter((entry) => /^[a-zS]/.test(entry));
  return [...splitNul(modified), ...unwatched.map((entry) => entry.slice(2))];
}

async function submodulePaths(where: GitOptions): Promise<string[]> {
  if (!hasSubmodules(where.cwd)) return [];
  const list = ['submodule', 'foreach', '--quiet', '--recursive', 'printf "%s\\0" "$displaypath"'];
  return splitNul((await tryGit(list, where)) ?? '');
}

export async function fingerprintCheckout(
  top: string,
  env?: NodeJS.ProcessEnv,
): Promise<CheckoutFingerprint> {
  const fingerprint: CheckoutFingerprint = { heads: {}, changes: {} };
  for (const folder of ['', ...(await submodulePaths({ cwd: top, env }))]) {
    const cwd = join(top, folder);
    fingerprint.heads[folder] = await git(['rev-parse', '--verify', 'HEAD'], { cwd, env });
    for (const path of await changedFiles({ cwd, env })) {
      fingerprint.changes[join(folder, path)] = await fileDigest(join(cwd, path));
    }
  }
  return fingerprint;
}
