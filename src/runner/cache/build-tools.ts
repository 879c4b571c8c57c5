// Identifies the programs that a build may run, so that the cache's key sees a new compiler.
import { readdirSync, statSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { execa } from 'execa';
import { pathInTree } from '../../system/git/repository.ts';

/** Programs that build tools run without being told to. */
const USUAL_PROGRAMS = 'cc c++ gcc g++ clang as ld rustc go node javac python3'.split(' ');
/** These are often launchers, such as rustup's, which stay the same when the compiler changes. */
const VERSION_COMMANDS = [
  ['cc', '--version'],
  ['rustc', '--version'],
  ['go', 'version'],
  ['node', '--version'],
] as const;
/** Asking for a version must not download a toolchain. */
const NO_DOWNLOADS = { RUSTUP_AUTO_INSTALL: '0', GOTOOLCHAIN: 'local' };
const VERSION_TIMEOUT_MS = 10_000;

interface Where {
  top: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

function identityOf(path: string): unknown[] {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.mode & 0o111 ? [[path, stats.size, stats.mtimeMs]] : [];
  } catch {
    return [];
  }
}

/**
 * Describes the programs outside the checkout that the words of `text` name, and the usual ones.
 * Every match on the PATH counts, as a wrapper such as ccache hands on to the next.
 */
export function namedPrograms(text: string, { top, cwd, env }: Where): unknown[] {
  const words = text.match(/[\w/][\w.+/-]*/g) ?? [];
  // A word that ends in a dash is a prefix, as in CROSS_COMPILE.
  const prefixed = words
    .filter((word) => word.endsWith('-'))
    .flatMap((prefix) => USUAL_PROGRAMS.map((name) => prefix + name));
  const names = new Set([...USUAL_PROGRAMS, ...words, ...prefixed]);
  const onPath = (env.PATH ?? '').split(delimiter).flatMap((entry) => {
    const folder = resolve(cwd, entry);
    return namesIn(folder).flatMap((name) => (names.has(name) ? join(folder, name) : []));
  });
  return [...new Set([...onPath, ...[...names].filter((name) => name.startsWith('/'))])]
    .filter((path) => pathInTree(top, path) === undefined)
    .flatMap(identityOf);
}

/** What the usual compilers say of their versions. One that is missing says nothing. */
export function compilerVersions({ cwd, env }: Where, signal: AbortSignal): Promise<unknown[]> {
  const options = {
    cwd,
    env: { ...env, ...NO_DOWNLOADS, LC_ALL: 'C' },
    extendEnv: false,
    stdin: 'ignore',
    reject: false,
    timeout: VERSION_TIMEOUT_MS,
    cancelSignal: signal,
  } as const;
  return Promise.all(
    VERSION_COMMANDS.map(async ([program, flag]) => (await execa(program, [flag], options)).stdout),
  );
}
