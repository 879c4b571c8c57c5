// A small shell that ends the running commands if bisector dies of SIGKILL, so that an old build or
// flash cannot run on into a resumed run.
import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { randomHex } from '../../util/files.ts';

/**
 * Bisector may die between starting a command and reporting its process group. So each command has
 * a value of its own in this variable, which the watchdog is told in advance and can search for.
 */
const VARIABLE = 'BISECTOR_COMMAND';

/** Each line has the next command's value, then the live groups. Only the last line counts. */
const SCRIPT = `while read -r a b; do next=$a groups=$b; done
[ -n "$next" ] || exit 0
for file in $(grep -lsxz "${VARIABLE}=$next" /proc/[0-9]*/environ); do
  pid=\${file%/*}; groups="$groups -\${pid##*/}"
done
if [ -n "$groups" ]; then kill -s TERM -- $groups; sleep 3; kill -s KILL -- $groups; fi`;

const prefix = randomHex(10);
const watched = new Set<number>();
let commands = 0;
let input: Socket | undefined;

function start(): Socket {
  const watchdog = spawn('/bin/sh', ['-c', SCRIPT], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
    cwd: '/',
  });
  watchdog.on('error', () => {}).unref();
  // After an orderly exit there is nothing to search for.
  process.once('exit', () => watched.size === 0 && input?.write('\n'));
  return (watchdog.stdin as Socket).on('error', () => {}).unref();
}

function sendState(): void {
  input ??= start();
  input.write(`${prefix}.${commands} ${[...watched].map((leader) => -leader).join(' ')}\n`);
}

/** Returns what to add to a command's environment. Start and register it without an `await`. */
export function watchdogVariable(): Record<string, string> {
  if (!input) sendState();
  return { [VARIABLE]: `${prefix}.${commands}` };
}

/** Returns the function to call when the command has ended. */
export function registerWithWatchdog(leader: number): () => void {
  commands++;
  watched.add(leader);
  sendState();
  return () => {
    if (watched.delete(leader)) sendState();
  };
}
