import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

const SCRIPT_EXTENSION = /\.((ba|z)?sh|py|pl|rb|exp|[cm]?[jt]s)$/;
/** Only the start of a script is searched for the names of others. */
const READ_BYTES = 1 << 16;

/** What follows `>`, `>>` or `tee` is written by the step, so it is no input. */
const WRITTEN_PATH = /(?:>+[|&]?|\btee(?: +-\S+)* )[ \t]*(?:"[^"\n]*"|'[^'\n]*'|[^\s;&|()<'"])+/g;

export const isSystemFile = (path: string): boolean =>
  /^\/(usr|s?bin|lib\w*|etc|dev|proc|sys)\//.test(path);

export interface ScriptSearch {
  /** What relative paths start from. Undefined if it is a worktree that does not exist yet. */
  cwd: string | undefined;
  variables: Record<string, string | undefined>;
  /** Whether a file is the user's, rather than the system's. */
  isOwn(path: string): boolean;
}

/** Returns the start of a file, if it is a script. */
function readScript(path: string): string | undefined {
  try {
    if (!statSync(path).isFile()) return undefined;
    const fd = openSync(path, 'r');
    try {
      const buffer = Buffer.allocUnsafe(READ_BYTES);
      const text = buffer.toString('utf8', 0, readSync(fd, buffer));
      return text.startsWith('#!') || SCRIPT_EXTENSION.test(path) ? text : undefined;
    } finally {
      closeSync(fd);
    }
  } catch {
    return undefined;
  }
}

/** The paths that the words of a command or a script may stand for. `home` is a script's folder. */
function pathsIn(text: string, home: string | undefined, search: ScriptSearch): string[] {
  const words = text.replace(WRITTEN_PATH, ' ').match(/(?:"[^"\n]*"|'[^'\n]*'|[^\s;&|()<`'"=])+/g);
  const unquoted = (words ?? []).map((word) => word.replace(/['"]/g, ''));
  // A quoted word may be one path with spaces, or a command for another shell.
  const candidates = new Set(unquoted.flatMap((word) => [word, ...word.split(/[\s;&|()]+/)]));
  return [...candidates].flatMap((word) => {
    const path = word.replace(/\$\{?(\w+)\}?/g, (all, name) => search.variables[name] ?? all);
    const from = path.startsWith('/') ? '/' : search.cwd;
    // As in `$(dirname "$0")/lib.sh`, `$here/lib.sh` and `import './lib.mjs'`.
    const sibling = word.replace(/^(\$[^/]*)?\//, '');
    return [from && resolve(from, path), home && resolve(home, sibling)].flatMap((it) => it || []);
  });
}

/** The paths that the words of a command may stand for. Most of them name no file. */
export function namedPaths(command: string, search: ScriptSearch): string[] {
  return pathsIn(command, undefined, search);
}

/**
 * Finds the scripts that the commands name, and those that these or the `modules` name in turn.
 * It goes by words and runs no shell, so it misses a path that is computed.
 */
export function namedScripts(
  commands: readonly string[],
  modules: readonly string[],
  search: ScriptSearch,
): string[] {
  const paths = new Set([...modules, ...commands.flatMap((cmd) => namedPaths(cmd, search))]);
  const scripts: string[] = [];
  for (const path of paths) {
    const text = modules.includes(path) || search.isOwn(path) ? readScript(path) : undefined;
    if (text === undefined) continue;
    scripts.push(path);
    for (const named of pathsIn(text, dirname(path), search)) paths.add(named);
  }
  return scripts;
}
