// Runs git, or one of its hooks, so that it can neither hang a hunt nor outlive an interrupt.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { onAbort } from '../../util/abort.ts';
import { messageOf } from '../../util/errors.ts';
import { briefDuration } from '../../util/format.ts';
import { sleep, startTimer } from '../../util/time.ts';
import { processGroups, terminate } from '../process/terminate.ts';

export interface GitOptions {
  cwd: string;
  /** Replaces the environment. */
  env?: NodeJS.ProcessEnv;
  input?: string | Uint8Array;
  /** Ends the command, and makes the call throw the signal's reason. */
  signal?: AbortSignal;
  /** The command fails once it has printed nothing for this long. */
  stallSeconds?: number;
}

export interface GitResult {
  stdout: Buffer;
  /** Why it failed, in the program's own words. Undefined after a success. */
  failure: string | undefined;
}

/** A checkout or a fetch that shows no progress for this long has failed. */
export const STALL_SECONDS = Number(process.env.BISECTOR_GIT_STALL) || 600;
/** Git removes its lock files on SIGTERM, which takes far less than this. */
const KILL_TIMEOUT_SECONDS = 2;
/** How long to wait for the rest of an error message, if a background job holds the pipe open. */
const STDERR_SECONDS = 0.2;

function withoutProgress(stderr: string): string {
  const lines = stderr.split(/[\r\n]/).filter((line) => !/\d+% \(\d+\/\d+\)/.test(line));
  return lines.filter((line) => line.trim()).join('\n');
}

export async function runGitProcess(
  program: string,
  args: readonly string[],
  { cwd, env = process.env, input, signal, stallSeconds }: GitOptions,
): Promise<GitResult> {
  signal?.throwIfAborted();
  // In its own session git gets no Ctrl-C, so only `signal` can leave a checkout half done.
  const child = spawn(program, args, {
    cwd,
    env: { ...env, GIT_OPTIONAL_LOCKS: '0' },
    detached: true,
  });
  const { pid } = child;
  if (pid === undefined) {
    const [error] = await once(child, 'error');
    return { stdout: Buffer.alloc(0), failure: `${messageOf(error)}, in ${cwd}` };
  }
  child.stdin.on('error', () => {}).end(input);

  let killed: Promise<void> | undefined;
  const kill = (): void => {
    killed ??= terminate(processGroups(pid), KILL_TIMEOUT_SECONDS, new AbortController().signal);
  };
  let stopTimer = (): void => {};
  const restartTimer = (): void => {
    stopTimer();
    if (stallSeconds !== undefined) stopTimer = startTimer(stallSeconds, kill);
  };
  restartTimer();
  const stopListening = signal && onAbort(signal, kill);
  const stderr: Buffer[] = [];
  const collect = (chunk: Buffer): void => {
    stderr.push(chunk);
    restartTimer();
  };
  const stderrClosed = new AbortController();
  child.stderr.on('data', collect).on('close', () => stderrClosed.abort());

  // A job that a hook or filter leaves running keeps stderr open, so its end is not awaited.
  const [[code, endedBy], stdout] = await Promise.all([
    once(child, 'exit'),
    child.stdout.toArray(),
  ]);
  if (code !== 0) await sleep(STDERR_SECONDS, stderrClosed.signal);
  (child.stderr.off('data', collect) as Socket).unref();
  stopTimer();
  stopListening?.();
  await killed;
  const wasKilled = killed !== undefined;
  if (wasKilled) signal?.throwIfAborted();

  const said = withoutProgress(Buffer.concat(stderr).toString());
  const failure = wasKilled
    ? `it made no progress for ${briefDuration(stallSeconds ?? 0)}${said && `: ${said}`}`
    : said || (endedBy ?? `exit code ${code}`);
  return { stdout: Buffer.concat(stdout), failure: code === 0 ? undefined : failure };
}
