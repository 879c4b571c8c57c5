import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import type { Trial } from '../../model/result.ts';
import { onAbort } from '../../util/abort.ts';
import { fileError, randomHex } from '../../util/files.ts';
import { now, secondsSince, sleep, startTimer } from '../../util/time.ts';
import { type Cancellation, INTERRUPTING_SIGNALS } from './cancellation.ts';
import { OutputPipe } from './output-pipe.ts';
import { descendants, processGroups, terminate } from './terminate.ts';
import { watchOver } from './watchdog.ts';

export interface CommandSpec {
  program: string;
  args: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  timeout: number | null;
  killTimeout: number | null;
  interactive: boolean;
  /** End everything that the command started, once it has exited. */
  leaveNothing?: boolean;
  cancellation: Cancellation;
  /** The chunk is only valid during the call. */
  onOutput(chunk: Buffer): void;
  onExit?(seconds: number): void;
}

export type Ending = Omit<Trial, 'output'>;

/** How long our own signal may lag when a shutdown or a scheduler signals every process. */
const SHARED_SIGNAL_SECONDS = 0.25;

function looksInterrupted({ exit, signal }: Ending): boolean {
  return INTERRUPTING_SIGNALS.some(
    (name) => name === signal || exit === 128 + constants.signals[name],
  );
}

async function startProcess(
  spec: CommandSpec,
  outputFd: number,
  mark: string | undefined,
): Promise<{ subprocess: ChildProcess; pid: number }> {
  try {
    // Not execa: we need none of what it adds, and would pay for it at every step.
    const subprocess = spawn(spec.program, spec.args, {
      cwd: spec.cwd,
      env: mark ? { ...spec.env, [mark]: '1' } : spec.env,
      stdio: [spec.interactive ? 'inherit' : 'ignore', outputFd, outputFd],
      // A group of its own also means a session of its own, which has no terminal.
      detached: !spec.interactive,
    });
    if (subprocess.pid !== undefined) return { subprocess, pid: subprocess.pid };
    throw (await once(subprocess, 'error'))[0];
  } catch (error) {
    // A missing folder gives the same error as a missing program.
    if (!existsSync(spec.cwd)) throw fileError('enter', spec.cwd, error);
    throw fileError('start the shell', spec.program, error);
  }
}

async function supervise(spec: CommandSpec, outputFd: number): Promise<Ending> {
  const { signal, force } = spec.cancellation;
  signal.throwIfAborted();
  const mark = spec.interactive || spec.leaveNothing ? `BISECT_SCOPE_${randomHex(12)}` : undefined;
  const start = now();
  const { subprocess, pid } = await startProcess(spec, outputFd, mark);

  let ending: Promise<void> | undefined;
  let timedOut = false;
  const end = (): void => {
    const survivors = mark ? descendants(pid, `${mark}=1`) : processGroups(pid);
    ending ??= terminate(survivors, spec.killTimeout, force);
  };
  const expire = (): void => {
    timedOut = true;
    end();
  };
  const cancelTimer = spec.timeout === null ? undefined : startTimer(spec.timeout, expire);
  const stopListening = onAbort(signal, end);
  const stopWatching = spec.interactive ? undefined : watchOver(pid);
  const [exit, killedBy] = (await once(subprocess, 'exit')) as [number | null, string | null];
  spec.onExit?.(secondsSince(start));
  cancelTimer?.();

  const exited: Ending = killedBy === null ? { exit } : { exit, signal: killedBy };
  if (!ending && looksInterrupted(exited)) await sleep(SHARED_SIGNAL_SECONDS, signal);
  stopListening();
  if (spec.leaveNothing) end();
  await ending;
  stopWatching?.();
  signal.throwIfAborted();
  return timedOut ? { exit: null, timedOut } : exited;
}

/** Throws the cancellation's reason, never an ending, for a command that was interrupted. */
export async function runCommand(spec: CommandSpec): Promise<Ending> {
  const pipe = await OutputPipe.open(spec.onOutput);
  try {
    return await supervise(spec, pipe.writeFd);
  } finally {
    await pipe.close();
  }
}
