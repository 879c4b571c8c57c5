import { now, sleep } from '../../util/time.ts';
import { hasVariable, liveProcesses, sendSignal } from './process-table.ts';

/** Finds what is still alive of a command, as targets for `kill`. */
export type Survivors = () => number[];

const FIRST_POLL_SECONDS = 0.005;
const LONGEST_POLL_SECONDS = 0.1;
/** A process stuck in the kernel, or another user's, outlasts SIGKILL. */
const UNKILLABLE_SECONDS = 5;

/** A command's own group, and those that programs such as `timeout` have started beside it. */
export function processGroups(leader: number): Survivors {
  return () => {
    const members = liveProcesses().filter(({ session }) => session === leader);
    return [...new Set(members.map(({ group }) => -group))];
  };
}

/**
 * A command's groups, its children's children, and whatever inherited `marker` in its
 * environment, which is how a daemon is found after it has left both.
 */
export function descendants(root: number, marker: string): Survivors {
  const known = new Map<number, string>();
  return () => {
    const table = liveProcesses();
    const found = new Set(
      table.filter(
        ({ pid, session, started }) =>
          session === root || known.get(pid) === started || hasVariable(pid, marker),
      ),
    );
    const leader = table.find(({ pid, parent }) => pid === root && parent === process.pid);
    if (leader) found.add(leader);
    for (const { pid, started } of found) {
      known.set(pid, started);
      for (const child of table) if (child.parent === pid) found.add(child);
    }
    return [...found].map(({ pid }) => pid);
  };
}

/** Calls back with the survivors until there are none, which gives true, or time is up. */
async function poll(
  survivors: Survivors,
  expired: () => boolean,
  each: (target: number) => void = () => {},
): Promise<boolean> {
  for (let wait = FIRST_POLL_SECONDS; ; wait = Math.min(wait * 2, LONGEST_POLL_SECONDS)) {
    const targets = survivors();
    if (targets.length === 0) return true;
    if (expired()) return false;
    for (const target of targets) each(target);
    await sleep(wait);
  }
}

/** SIGTERM, then SIGKILL for whatever is left after `killTimeout` seconds. */
export async function terminate(
  survivors: Survivors,
  killTimeout: number | null,
  force: AbortSignal,
): Promise<void> {
  for (const target of survivors()) {
    sendSignal(target, 'SIGTERM');
    // A stopped process cannot act on SIGTERM.
    sendSignal(target, 'SIGCONT');
  }
  const killAt = now() + (killTimeout ?? Infinity);
  if (await poll(survivors, () => force.aborted || now() >= killAt)) return;
  const giveUpAt = now() + UNKILLABLE_SECONDS;
  await poll(
    survivors,
    () => now() >= giveUpAt,
    (target) => sendSignal(target, 'SIGKILL'),
  );
}
