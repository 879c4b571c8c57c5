// Keeps a hunt's builds out of the folders that the user's variables name for their own.
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import type { HuntSettings } from '../../model/hunt-settings.ts';
import { pathInTree } from '../../system/git/repository.ts';
import { canonicalPath } from '../../util/files.ts';

/**
 * Variables that tell a build where to write. Each has the tool's own folder, if a build can start
 * there from nothing and the tool then finds it. KBUILD_OUTPUT, for one, holds the configuration.
 */
const OUTPUT_VARIABLES: Record<string, string | undefined> = {
  CARGO_TARGET_DIR: 'target',
  CARGO_BUILD_TARGET_DIR: 'target',
  CARGO_BUILD_BUILD_DIR: 'target',
  UV_PROJECT_ENVIRONMENT: '.venv',
  MIX_BUILD_ROOT: '_build',
  MIX_BUILD_PATH: undefined,
  KBUILD_OUTPUT: undefined,
  MAKEOBJDIR: undefined,
  DESTDIR: undefined,
  INSTALL_MOD_PATH: undefined,
};

/** Cargo's own settings can do what its variable does, and the variable overrides them. */
function cargoTargetSetting(cwd: string, env: NodeJS.ProcessEnv): string | undefined {
  const home = env.CARGO_HOME ?? join(homedir(), '.cargo');
  const file = join(home, 'config.toml');
  if (!existsSync(join(cwd, 'Cargo.toml')) || !existsSync(file)) return undefined;
  const setting = /^\s*(?:build\.)?target-dir\s*=\s*["'](.+?)["']/m.exec(
    readFileSync(file, 'utf8'),
  );
  return setting?.[1] && resolve(home, '..', setting[1]);
}

export interface OutputFolders {
  /** The folder of the worktree that each variable is to name. */
  redirected: Record<string, string>;
  /** The variables that have to stay as they are, with their values. */
  shared: Record<string, string>;
}

/** `texts` are the commands and scripts of the steps. */
export function findOutputFolders(
  { repo, subdirectory }: Pick<HuntSettings, 'repo' | 'subdirectory'>,
  texts: readonly string[],
  env: NodeJS.ProcessEnv,
): OutputFolders {
  const found: OutputFolders = { redirected: {}, shared: {} };
  const values: NodeJS.ProcessEnv = {
    CARGO_TARGET_DIR:
      env.CARGO_BUILD_TARGET_DIR ?? cargoTargetSetting(join(repo, subdirectory), env),
    ...env,
  };
  for (const [name, usual] of Object.entries(OUTPUT_VARIABLES)) {
    const value = values[name];
    if (!value || !isAbsolute(value)) continue;
    const folder = pathInTree(repo, canonicalPath(value)) ?? (usual && join(subdirectory, usual));
    // Steps that reach the folder by another way would test the user's build at every commit.
    const spelling = pathInTree(homedir(), value) || resolve(value);
    const isNamed =
      texts.some((text) => text.includes(spelling.includes('/') ? spelling : `/${spelling}`)) ||
      env.PATH?.includes(resolve(value));
    if (folder === undefined || isNamed) found.shared[name] = value;
    else found.redirected[name] = folder;
  }
  return found;
}

/** Returns the variables for steps in the worktree `top`. One that a worker was given stays. */
export function redirectedVariables(
  { redirected = {} }: HuntSettings,
  top: string,
  env: NodeJS.ProcessEnv = {},
): NodeJS.ProcessEnv {
  const inherited = Object.entries(redirected).filter(([name]) => env[name] === process.env[name]);
  return Object.fromEntries(inherited.map(([name, folder]) => [name, join(top, folder)]));
}
