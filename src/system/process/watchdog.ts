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

/**
 * Each line has the next command's value, then the live groups, and the marks in the environment of
 * the live services. Only the last line counts.
 */
const SCRIPT = `while read -r a b; do next=$a live=$b; done
[ -n "$next" ] || exit 0
targets= marks="-e ${VARIABLE}=$next"
for item in $live; do
  case $item in -*) targets="$targets $item";; *) marks="$marks -e $item";; esac
done
for file in $(grep -lsxz $marks /proc/[0-9]*/environ); do
  pid=\${file%/*}; targets="$targets -\${pid##*/} \${pid##*/}"
done
if [ -n "$targets" ]; then kill -s TERM -- $targets; sleep 3; kill -s KILL -- $targets; fi`;

const prefix = randomHex(10);
const watched = new Set<string>();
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
  input.write(`${prefix}.${commands} ${[...watched].join(' ')}\n`);
}

export function startWatchdog(): void {
  if (!input) sendState();
}

/** Returns what to add to a command's environment. Start and register it without an `await`. */
export function watchdogVariable(): Record<string, string> {
  startWatchdog();
  return { [VARIABLE]: `${prefix}.${commands}` };
}

/**
 * Returns the function to call when the command has ended. `mark` is a `NAME=VALUE` in the
 * environment of its descendants, by which those that leave its group are found.
 */
export function registerWithWatchdog(leader: number, mark?: string): () => void {
  const entry = mark === undefined ? `-${leader}` : `-${leader} ${mark}`;
  commands++;
  watched.add(entry);
  sendState();
  return () => {
    if (watched.delete(entry)) sendState();
  };
}
