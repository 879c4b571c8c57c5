import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { startTimer } from '../../util/time.ts';

/** Quicker commands are over before anyone could resume, and not worth a process. */
const WORTH_WATCHING_SECONDS = 0.5;

/** Reads lists of process groups. Its input ends when we do, and it then ends the last list. */
const SCRIPT = `while read -r line; do groups=$line; done
if [ -n "$groups" ]; then kill -s TERM -- $groups; sleep 3; kill -s KILL -- $groups; fi`;

const watched = new Set<number>();
let input: Socket | undefined;

function start(): Socket {
  const watchdog = spawn('/bin/sh', ['-c', SCRIPT], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
    cwd: '/',
  });
  watchdog.on('error', () => {}).unref();
  return (watchdog.stdin as Socket).on('error', () => {}).unref();
}

function tell(): void {
  input ??= start();
  input.write(`${[...watched].map((leader) => -leader).join(' ')}\n`);
}

/**
 * Has a command's group ended even if we die of SIGKILL, so that an old build or flash cannot
 * run on into a resumed run. Returns what to call when the command has ended.
 */
export function watchOver(leader: number): () => void {
  const cancel = startTimer(WORTH_WATCHING_SECONDS, () => {
    watched.add(leader);
    tell();
  });
  return () => {
    cancel();
    if (watched.delete(leader)) tell();
  };
}
