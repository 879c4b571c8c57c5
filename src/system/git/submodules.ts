import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { UserError } from '../../util/errors.ts';
import { removeTree } from '../../util/files.ts';
import { gitDirOf } from './checkout.ts';
import { type GitOptions, git, splitNul, tryGit, withSettings } from './git.ts';
import { NO_HOOKS } from './hooks.ts';
import { removeIndexLock } from './index-lock.ts';
import { hasSubmodules } from './status.ts';

export interface Submodule {
  name: string;
  path: string;
  /** The commit that the index records. */
  commit: string;
}

export const isCheckedOut = (folder: string): boolean => existsSync(join(folder, '.git'));

/** Returns where the `.git` file of a submodule or a worktree points, if the folder has one. */
export function linkedGitDir(folder: string): string | undefined {
  try {
    const [, path] = /^gitdir: (.*)/.exec(readFileSync(join(folder, '.git'), 'utf8')) ?? [];
    return path && resolve(folder, path);
  } catch {
    return undefined;
  }
}

export async function listSubmodules(where: GitOptions): Promise<Submodule[]> {
  if (!hasSubmodules(where.cwd)) return [];
  const query = [
    'config',
    '-z',
    '--file',
    '.gitmodules',
    '--get-regexp',
    '^submodule\\..*\\.path$',
  ];
  const declared = splitNul((await tryGit(query, where)) ?? '').map((entry) => {
    const [, name = '', path = ''] = /^submodule\.(.*)\.path\n(.*)$/s.exec(entry) ?? [];
    return { name, path };
  });
  if (declared.length === 0) return [];
  const paths = declared.map(({ path }) => path);
  const staged = splitNul(
    await git(['--literal-pathspecs', 'ls-files', '-sz', '--', ...paths], where),
  );
  const links = staged.filter((entry) => entry.startsWith('160000 '));
  return declared.flatMap(({ name, path }) => {
    const commit = links.find((entry) => entry.endsWith(`\t${path}`))?.split(' ')[1];
    return commit === undefined ? [] : { name, path, commit };
  });
}

/** Lists the paths of the submodules that are checked out, at any depth, each after its parent. */
export async function checkedOutSubmodules(where: GitOptions): Promise<string[]> {
  const found: string[] = [];
  for (const { path } of await listSubmodules(where)) {
    const cwd = join(where.cwd, path);
    if (!isCheckedOut(cwd)) continue;
    const nested = await checkedOutSubmodules({ ...where, cwd });
    found.push(path, ...nested.map((inner) => join(path, inner)));
  }
  return found;
}

/** With this extension, git's config says where each submodule's repository is. */
async function hasConfiguredPaths(where: GitOptions): Promise<boolean> {
  return (await tryGit(['config', '--bool', 'extensions.submodulePathConfig'], where)) === 'true';
}

/** Git keeps a submodule's repository under its name, which stays the same when its path changes. */
export async function storedRepository(
  name: string,
  where: GitOptions,
): Promise<string | undefined> {
  const query = (await hasConfiguredPaths(where))
    ? ['config', `submodule.${name}.gitdir`]
    : ['rev-parse', '--git-path', `modules/${name}`];
  const path = await tryGit(query, where);
  const absolute = path && resolve(where.cwd, path);
  return absolute && existsSync(join(absolute, 'HEAD')) ? absolute : undefined;
}

export const UPDATE_SUBMODULE = [...NO_HOOKS, 'submodule', 'update', '--progress', '--checkout'];

/**
 * Updates one submodule. Settings go on the command line, because `--init` and `sync` would write
 * to the user's own git config.
 */
async function update(
  { name, path }: Submodule,
  usersClone: string | undefined,
  where: GitOptions,
): Promise<void> {
  const folder = join(where.cwd, path);
  const gitDir = linkedGitDir(folder);
  if (gitDir) removeIndexLock(gitDir);
  // The path may have been a plain folder at the previous commit, with build output left in it.
  if (!isCheckedOut(folder)) removeTree(folder);
  // With extensions.submodulePathConfig, the config would lead to the user's own repository of it.
  const own = join(await gitDirOf(where), 'modules', encodeURIComponent(name));
  const settings = withSettings(`submodule.${name}.active=true`, `submodule.${name}.gitdir=${own}`);
  const command = [...settings, ...UPDATE_SUBMODULE, '--force', '--', path];
  if (usersClone) {
    const local = withSettings('protocol.file.allow=always', `submodule.${name}.url=${usersClone}`);
    if ((await tryGit([...local, ...command], where)) !== undefined) return;
    // The user's clone lacks this commit, so the next fetch has to go to its remote.
    const url = await tryGit(['remote', 'get-url', 'origin'], { ...where, cwd: usersClone });
    if (url && isCheckedOut(folder)) {
      await git(['config', 'remote.origin.url', url], { ...where, cwd: folder });
    }
  }
  await git(command, where);
}

async function findUsersClone(
  { name, path }: Omit<Submodule, 'commit'>,
  parent: GitOptions,
): Promise<string | undefined> {
  const folder = join(parent.cwd, path);
  const stored = await storedRepository(name, parent);
  const isThere = isCheckedOut(folder) && (!stored || linkedGitDir(folder) === stored);
  return isThere ? folder : stored;
}

export async function usersCloneAt(path: string, parent: GitOptions): Promise<string> {
  const listed = (await listSubmodules(parent)).find((each) => each.path === path);
  const clone = await findUsersClone(listed ?? { name: path, path }, parent);
  if (clone) return clone;
  throw new UserError(
    `Your checkout lacks ${path}. Run "git submodule update --init --recursive".`,
  );
}

/**
 * Brings a worktree's submodules to the commits that it records. They are cloned from those of
 * the user's checkout where it has them, which needs no network and no password.
 */
export async function updateSubmodules(
  where: GitOptions,
  usersClone: string | undefined,
): Promise<void> {
  for (const submodule of await listSubmodules(where)) {
    const inner = usersClone && (await findUsersClone(submodule, { ...where, cwd: usersClone }));
    await update(submodule, inner, where);
    await updateSubmodules({ ...where, cwd: join(where.cwd, submodule.path) }, inner);
  }
}
