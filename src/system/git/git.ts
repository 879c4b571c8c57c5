// Callers read only exit codes and formats meant for scripts, because git translates its messages.
import { UserError } from '../../util/errors.ts';
import { type GitOptions, runGitProcess } from './git-process.ts';

export type { GitOptions };

export class GitError extends UserError {
  /** What git printed, or why it could not be started. */
  readonly reason: string;

  constructor(args: readonly string[], reason: string) {
    const command = args.find((arg, at) => !arg.startsWith('-') && args[at - 1] !== '-c');
    super(`git ${command} failed: ${reason}`);
    this.reason = reason;
  }

  /** Returns an error that names the problem in the user's terms, and then git's reason. */
  explain(problem: string): UserError {
    return new UserError(`${problem} git says: ${this.reason}`);
  }
}

const toText = (bytes: Buffer): string => bytes.toString().replace(/\n$/, '');

/** Returns the arguments that set these `name=value` settings for one command. */
export function withSettings(...settings: string[]): string[] {
  return settings.flatMap((setting) => ['-c', setting]);
}

export async function gitBytes(args: readonly string[], options: GitOptions): Promise<Buffer> {
  const { stdout, failure } = await runGitProcess('git', args, options);
  if (failure === undefined) return stdout;
  throw new GitError(args, failure);
}

export async function git(args: readonly string[], options: GitOptions): Promise<string> {
  return toText(await gitBytes(args, options));
}

/** For a command that says "none" with exit code 1. Returns undefined then, and throws on others. */
export async function queryGit(
  args: readonly string[],
  options: GitOptions,
): Promise<string | undefined> {
  const { stdout, failure } = await runGitProcess('git', args, options);
  if (failure === undefined) return toText(stdout);
  if (failure === 'exit code 1') return undefined;
  throw new GitError(args, failure);
}

/** Returns git's output, or undefined if it fails. */
export async function tryGitBytes(
  args: readonly string[],
  options: GitOptions,
): Promise<Buffer | undefined> {
  const { stdout, failure } = await runGitProcess('git', args, options);
  return failure === undefined ? stdout : undefined;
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
