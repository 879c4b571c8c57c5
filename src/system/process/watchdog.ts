// A small shell that ends the running commands if bisector dies of SIGKILL, so that an old build or
// flash cannot run on into a resumed run.
import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { startTimer } from '../../util/time.ts';

/** A quicker command would end before anyone could resume the run, so it is not watched. */
const WATCH_AFTER_SECONDS = 0.5;

/** Each input line lists the live groups. When bisector dies, the last line's groups are killed. */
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

function sendGroups(): void {
  input ??= start();
  input.write(`${[...watched].map((leader) => -leader).join(' ')}\n`);
}

/** Returns the function to call when the command has ended. */
export function registerWithWatchdog(leader: number): () => void {
  const cancel = startTimer(WATCH_AFTER_SECONDS, () => {
    watched.add(leader);
    sendGroups();
  });
  return () => {
    cancel();
    if (watched.delete(leader)) sendGroups();
  };
}
