import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { removeTree } from '../../util/files.ts';
import { type GitOptions, git, splitNul, tryGit } from './git.ts';
import { hasSubmodules } from './status.ts';

interface Submodule {
  name: string;
  path: string;
}

async function listSubmodules(where: GitOptions): Promise<Submodule[]> {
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
  return declared.filter(({ path }) => links.some((entry) => entry.endsWith(`\t${path}`)));
}

/**
 * Updates one submodule. Settings go on the command line, because `--init` and `sync` would write
 * to the user's own git config.
 */
async function update(
  { name, path }: Submodule,
  usersClone: string,
  where: GitOptions,
): Promise<void> {
  const folder = join(where.cwd, path);
  // The path may have been a plain folder at the previous commit, with build output left in it.
  if (!existsSync(join(folder, '.git'))) removeTree(folder);
  const command = [
    '-c',
    `submodule.${name}.active=true`,
    'submodule',
    '--quiet',
    'update',
    '--force',
    '--checkout',
    '--',
    path,
  ];
  if (existsSync(join(usersClone, '.git'))) {
    const fromUsersClone = [
      '-c',
      'protocol.file.allow=always',
      '-c',
      `submodule.${name}.url=${usersClone}`,
    ];
    if ((await tryGit([...fromUsersClone, ...command], where)) !== undefined) return;
    // The user's clone lacks this commit, so the next fetch has to go to its remote.
    const url = await git(['remote', 'get-url', 'origin'], { ...where, cwd: usersClone });
    if (existsSync(join(folder, '.git'))) {
      await git(['config', 'remote.origin.url', url], { ...where, cwd: folder });
    }
  }
  await git(command, where);
}

/**
 * Brings a worktree's submodules to the commits that it records. They are cloned from those of
 * the user's checkout where it has them, which needs no network and no password.
 */
export async function updateSubmodules(where: GitOptions, usersClone: string): Promise<void> {
  for (const submodule of await listSubmodules(where)) {
    const inner = join(usersClone, submodule.path);
    await update(submodule, inner, where);
    await updateSubmodules({ ...where, cwd: join(where.cwd, submodule.path) }, inner);
  }
}

/** Updates the user's own checkout, touching only the submodules that they have set up. */
export async function updateActiveSubmodules(where: GitOptions): Promise<void> {
  if (!hasSubmodules(where.cwd)) return;
  // With --force, the update would overwrite untracked files too.
  await git(['submodule', '--quiet', 'foreach', '--recursive', 'git reset --quiet --hard'], where);
  await git(['submodule', '--quiet', 'update', '--checkout', '--recursive'], where);
}
