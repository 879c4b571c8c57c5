import { UserError } from '../../util/errors.ts';

export interface GitOptions {
  cwd: string;
  /** Replaces the environment. */
  env?: NodeJS.ProcessEnv;
  input?: string | Uint8Array;
}

// Callers read only exit codes and formats meant for scripts, because git translates its messages.
async function call(args: readonly string[], { cwd, env = process.env, input }: GitOptions) {
  const { execa } = await import('execa');
  return execa('git', args, {
    cwd,
    env: { ...env, GIT_OPTIONAL_LOCKS: '0' },
    extendEnv: false,
    ...(input === undefined ? { stdin: 'ignore' } : { input }),
    encoding: 'buffer',
    stripFinalNewline: false,
    maxBuffer: 2 ** 30,
    // In its own process group git gets no Ctrl-C, so a checkout is never left half done.
    detached: true,
    reject: false,
  });
}

const toText = (bytes: Uint8Array | undefined): string =>
  Buffer.from(bytes ?? [])
    .toString()
    .replace(/\n$/, '');

export class GitError extends UserError {
  /** What git printed, or why it could not be started. */
  readonly reason: string;

  constructor(args: readonly string[], reason: string) {
    super(`git ${args.slice(0, 6).join(' ')} failed: ${reason}`);
    this.reason = reason;
  }

  /** Returns an error that names the problem in the user's terms, and then git's reason. */
  explain(problem: string): UserError {
    return new UserError(`${problem} git says: ${this.reason}`);
  }
}

export async function git(args: readonly string[], options: GitOptions): Promise<string> {
  const result = await call(args, options);
  if (!result.failed) return toText(result.stdout);
  throw new GitError(args, toText(result.stderr) || (result.shortMessage ?? ''));
}

/** For a command that says "none" with exit code 1. Returns undefined then, and throws on others. */
export async function queryGit(
  args: readonly string[],
  options: GitOptions,
): Promise<string | undefined> {
  const result = await call(args, options);
  if (!result.failed) return toText(result.stdout);
  const said = toText(result.stderr);
  if (result.exitCode === 1 && said === '') return undefined;
  throw new GitError(args, said || (result.shortMessage ?? ''));
}

/** Returns git's output, or undefined if it fails. */
export async function tryGitBytes(
  args: readonly string[],
  options: GitOptions,
): Promise<Buffer | undefined> {
  const result = await call(args, options);
  return result.failed ? undefined : Buffer.from(result.stdout);
}

export async function tryGit(
  args: readonly string[],
  options: GitOptions,
): Promise<string | undefined> {
  const bytes = await tryGitBytes(args, options);
  return bytes && toText(bytes);
}

export function splitNul(output: string): string[] {
  return output.split('\0').filter((item) => item !== '');
}
