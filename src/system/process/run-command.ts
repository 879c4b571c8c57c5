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
import { registerWithWatchdog, watchdogVariable } from './watchdog.ts';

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

/**
 * A shutdown or a scheduler signals every process, and the command may die before our own signal
 * arrives. Waiting this long keeps that from being recorded as the command's failure.
 */
const SHARED_SIGNAL_SECONDS = 0.25;

/**
 * Returns the arguments that make a shell run a command. Node reports death by a real-time signal
 * as exit 0. The trap stops the shell from exec-ing its last program, so it exits 128 + N instead.
 */
export function shellArguments(shell: string, command: string): string[] {
  return ['-c', /(^|\/)(ba|da)?sh$/.test(shell) ? `trap ' ' EXIT; ${command}` : command];
}

function looksInterrupted({ exit, signal }: Ending): boolean {
  return INTERRUPTING_SIGNALS.some(
    (name) => name === signal || exit === 128 + constants.signals[name],
  );
}

async function startProcess(
  spec: CommandSpec,
  outputFd: number,
  marker: string | undefined,
): Promise<{ subprocess: ChildProcess; pid: number; start: number; unregister?: () => void }> {
  const watched = !spec.interactive;
  const env = { ...spec.env, ...(watched && watchdogVariable()), ...(marker && { [marker]: '1' }) };
  const start = now();
  try {
    // execa would add time to every step, and none of its features is needed here.
    const subprocess = spawn(spec.program, spec.args, {
      cwd: spec.cwd,
      env,
      stdio: [spec.interactive ? 'inherit' : 'ignore', outputFd, outputFd],
      // `detached` gives it a process group, but also a new session, which has no terminal.
      detached: !spec.interactive,
    });
    const { pid } = subprocess;
    if (pid === undefined) throw (await once(subprocess, 'error'))[0];
    return { subprocess, pid, start, unregister: watched ? registerWithWatchdog(pid) : undefined };
  } catch (error) {
    // A missing folder gives the same error as a missing program.
    if (!existsSync(spec.cwd)) throw fileError('enter', spec.cwd, error);
    throw fileError('start the shell', spec.program, error);
  }
}

async function supervise(spec: CommandSpec, outputFd: number): Promise<Ending> {
  const { signal, force } = spec.cancellation;
  signal.throwIfAborted();
  // A unique variable in the environment identifies the descendants that leave the process group.
  const marker =
    spec.interactive || spec.leaveNothing ? `BISECT_SCOPE_${randomHex(12)}` : undefined;
  const { subprocess, pid, start, unregister } = await startProcess(spec, outputFd, marker);

  let termination: Promise<void> | undefined;
  let timedOut = false;
  const end = (): void => {
    const findAlive = marker ? descendants(pid, `${marker}=1`) : processGroups(pid);
    termination ??= terminate(findAlive, spec.killTimeout, force);
  };
  const expire = (): void => {
    timedOut = true;
    end();
  };
  const cancelTimer = spec.timeout === null ? undefined : startTimer(spec.timeout, expire);
  const stopListening = onAbort(signal, end);
  const [exit, killedBy] = (await once(subprocess, 'exit')) as [number | null, string | null];
  spec.onExit?.(secondsSince(start));
  cancelTimer?.();

  const exited: Ending = killedBy === null ? { exit } : { exit, signal: killedBy };
  if (!termination && looksInterrupted(exited)) await sleep(SHARED_SIGNAL_SECONDS, signal);
  stopListening();
  if (spec.leaveNothing) end();
  await termination;
  unregister?.();
  signal.throwIfAborted();
  return timedOut ? { exit: null, timedOut } : exited;
}

/** Resolves with how the command ended. If it was cancelled, throws the cancellation's reason. */
export async function runCommand(spec: CommandSpec): Promise<Ending> {
  const pipe = await OutputPipe.open(spec.onOutput);
  try {
    return await supervise(spec, pipe.writeFd);
  } finally {
    await pipe.close();
  }
}
