// Finds installed packages that stay as they are while the commits ask for others.
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type GitOptions, splitNul, tryGit } from '../../system/git/git.ts';
import { parseJson } from '../../util/schema.ts';

interface PackageManager {
  /** The files that say which packages a commit needs. */
  lists: string[];
  /** Where the packages are installed, beside those files. */
  folders: string[];
  /** Matches a command that installs them. */
  installs: RegExp;
}

const MANAGERS: PackageManager[] = [
  {
    lists: [
      'package-lock.json',
      'npm-shrinkwrap.json',
      'yarn.lock',
      'pnpm-lock.yaml',
      'bun.lock',
      'bun.lockb',
      'package.json',
    ],
    folders: ['node_modules'],
    installs: /\b(p?npm|yarn|bun)\b[^\n;&|]* (ci|i|install)\b|\byarn( +--\S+)* *($|[;&|])/m,
  },
  {
    lists: ['uv.lock', 'poetry.lock', 'pdm.lock', 'Pipfile.lock', 'requirements.txt'],
    folders: ['.venv', 'venv'],
    installs: /\b(pip[\d.]*|pipenv|poetry|pdm|uv) (install|sync)\b|\b(uv run|pip-sync|tox|nox)\b/,
  },
  { lists: ['composer.lock'], folders: ['vendor'], installs: /\bcomposer\S* (install|update)\b/ },
  { lists: ['Gemfile.lock'], folders: ['vendor/bundle'], installs: /\bbundle install\b/ },
  { lists: ['mix.lock'], folders: ['deps'], installs: /\bdeps\.get\b/ },
  { lists: ['Podfile.lock'], folders: ['Pods'], installs: /\bpod install\b/ },
];

/** Most changes to a package.json are to its version or its scripts. */
async function asksForOthers(
  list: string,
  commits: readonly string[],
  where: GitOptions,
): Promise<boolean> {
  if (basename(list) !== 'package.json') return true;
  const wishes = new Set<string>();
  for (const commit of commits) {
    const manifest = parseJson(
      (await tryGit(['cat-file', 'blob', `${commit}:${list}`], where)) ?? '',
    );
    const fields = Object.entries(manifest ?? {}).filter(([name]) => /dependencies$/i.test(name));
    wishes.add(JSON.stringify(fields));
  }
  return wishes.size > 1;
}

/**
 * Returns each untracked folder of packages whose list differs between the commits and the checkout,
 * unless the steps' `texts` install them.
 */
export async function findStaleDependencies(
  { commits, texts }: { commits: readonly string[]; texts: readonly string[] },
  where: GitOptions,
): Promise<{ folder: string; list: string }[]> {
  const diffs = await Promise.all(
    commits.map((id) => tryGit(['diff-tree', '-r', '-z', '--name-only', 'HEAD', id], where)),
  );
  const changed = [...new Set(diffs.flatMap((diff) => splitNul(diff ?? '')))];
  const stale = new Map<string, string>();
  for (const { lists, folders, installs } of MANAGERS) {
    if (texts.some((text) => installs.test(text))) continue;
    for (const list of lists.flatMap((name) => changed.filter((path) => basename(path) === name))) {
      const folder = folders
        .map((name) => join(dirname(list), name))
        .find((path) => existsSync(join(where.cwd, path)));
      if (!folder || stale.has(folder)) continue;
      const isTracked = await tryGit(['rev-parse', '--verify', `HEAD:${folder}`], where);
      if (!isTracked && (await asksForOthers(list, ['HEAD', ...commits], where))) {
        stale.set(folder, list);
      }
    }
  }
  return [...stale].map(([folder, list]) => ({ folder, list }));
}
