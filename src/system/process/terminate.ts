// Ends a command together with the processes that it started.
import { now, sleep } from '../../util/time.ts';
import { hasVariable, liveProcesses, sendSignal } from './process-table.ts';

/** Returns the ids of a command's live processes, or of its groups as negative numbers. */
export type FindAlive = () => number[];

const FIRST_POLL_SECONDS = 0.005;
const LONGEST_POLL_SECONDS = 0.1;
/** The wait for a process that survives SIGKILL: one stuck in the kernel, or another user's. */
const UNKILLABLE_SECONDS = 5;

/** Finds the groups in a command's session: its own, and any that a program like `timeout` made. */
export function processGroups(leader: number): FindAlive {
  return () => {
    const members = liveProcesses().filter(({ session }) => session === leader);
    return [...new Set(members.map(({ group }) => -group))];
  };
}

/**
 * Finds the processes in a command's session, their descendants, and any with `marker` in their
 * environment. The marker finds a daemon, which has left the session and lost its parent.
 */
export function descendants(root: number, marker: string): FindAlive {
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

/** Keeps calling `each` on the live processes. Resolves true once none is left, false on expiry. */
async function poll(
  findAlive: FindAlive,
  expired: () => boolean,
  each: (id: number) => void = () => {},
): Promise<boolean> {
  for (let wait = FIRST_POLL_SECONDS; ; wait = Math.min(wait * 2, LONGEST_POLL_SECONDS)) {
    const ids = findAlive();
    if (ids.length === 0) return true;
    if (expired()) return false;
    for (const id of ids) each(id);
    await sleep(wait);
  }
}

/** Sends SIGTERM, then SIGKILL to whatever is left after `killTimeout` seconds. */
export async function terminate(
  findAlive: FindAlive,
  killTimeout: number | null,
  force: AbortSignal,
): Promise<void> {
  for (const id of findAlive()) {
    sendSignal(id, 'SIGTERM');
    // A stopped process cannot act on SIGTERM.
    sendSignal(id, 'SIGCONT');
  }
  const killAt = now() + (killTimeout ?? Infinity);
  if (await poll(findAlive, () => force.aborted || now() >= killAt)) return;
  const giveUpAt = now() + UNKILLABLE_SECONDS;
  await poll(
    findAlive,
    () => now() >= giveUpAt,
    (id) => sendSignal(id, 'SIGKILL'),
  );
}
