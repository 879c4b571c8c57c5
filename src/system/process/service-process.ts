// Starts a command that keeps running while other steps come and go.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join as shellJoin } from 'shlex';
import { fileError, randomHex } from '../../util/files.ts';
import { OutputPipe } from './output-pipe.ts';
import { type CommandSpec, type Ending, shellArguments } from './run-command.ts';
import { descendants, type FindAlive, terminate } from './terminate.ts';
import { registerWithWatchdog, watchdogVariable } from './watchdog.ts';

export interface ServiceSpec extends Pick<CommandSpec, 'cwd' | 'env' | 'killTimeout' | 'onOutput'> {
  shell: string;
  command: string;
  pty: boolean;
  force: AbortSignal;
}

export interface ServiceProcess {
  /** Writes to its standard input. */
  type(text: string): void;
  /** Resolves when the command has exited and all its output has been delivered. */
  ended: Promise<Ending>;
  /** Ends the command and everything that it started. */
  stop(): Promise<void>;
}

/** A new terminal has no size, and a shell then breaks the lines that it echoes. */
const SET_SIZE = 'stty rows 50 cols 250';

/**
 * The script(1) of macOS exits if its input is a socket, as Node's pipes are, so cat feeds it. A
 * plain pipeline would wait for cat after the command has ended.
 */
const THROUGH_PIPE = [
  'bash',
  '--norc',
  '-c',
  'exec 3<&0; exec "$@" < <(exec cat <&3 2>/dev/null) 3<&-',
  'bash',
];

/** Node cannot open a pseudo-terminal, so script(1) does. Its BSD version has other arguments. */
function underTerminal(command: readonly string[], { SHELL }: NodeJS.ProcessEnv): string[] {
  const restore = SHELL === undefined ? 'unset SHELL' : `SHELL=${shellJoin([SHELL])}`;
  const inner = `${SET_SIZE}; ${restore}; exec ${shellJoin(command)}`;
  return process.platform === 'linux'
    ? ['env', 'SHELL=/bin/sh', 'script', '-qefc', inner, '/dev/null']
    : [...THROUGH_PIPE, 'script', '-q', '/dev/null', '/bin/sh', '-c', inner];
}

/** script(1) sleeps for seconds after a SIGTERM, but exits at once when its command does. */
function sparedFromFirstSignal(findAlive: FindAlive, pid: number): FindAlive {
  let calls = 0;
  return () => {
    const ids = findAlive();
    return calls++ === 0 && ids.length > 1 ? ids.filter((id) => id !== pid) : ids;
  };
}

export async function startService(spec: ServiceSpec): Promise<ServiceProcess> {
  const command = [spec.shell, ...shellArguments(spec.shell, spec.command)];
  const [program = '', ...args] = spec.pty ? underTerminal(command, spec.env) : command;
  const variable = `BISECT_SCOPE_${randomHex(12)}`;
  const pipe = await OutputPipe.open(spec.onOutput);
  const subprocess = spawn(program, args, {
    cwd: spec.cwd,
    env: { ...spec.env, ...watchdogVariable(), [variable]: '1' },
    stdio: ['pipe', pipe.writeFd, pipe.writeFd],
    detached: true,
  });
  const { pid, stdin } = subprocess;
  if (pid === undefined) {
    const [error] = await once(subprocess, 'error');
    await pipe.close();
    throw fileError('start the shell', program, error);
  }
  stdin?.on('error', () => {});
  const marker = `${variable}=1`;
  const unregister = registerWithWatchdog(pid, marker);
  const findAlive = descendants(pid, marker);
  const ended = once(subprocess, 'exit').then(async ([exit, signal]): Promise<Ending> => {
    await pipe.close();
    return signal === null ? { exit } : { exit, signal };
  });
  return {
    type: (text) => void stdin?.write(text),
    ended,
    async stop() {
      const targets = spec.pty ? sparedFromFirstSignal(findAlive, pid) : findAlive;
      const termination = terminate(targets, spec.killTimeout, spec.force);
      // An interactive shell ignores SIGTERM, but exits at the end of its input.
      stdin?.destroy();
      await termination;
      unregister();
      await ended;
    },
  };
}
