import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../../util/errors.ts';
import { now, sleep } from '../../util/time.ts';
import { hasVariable, liveProcesses } from '../process/process-table.ts';
import { terminate } from '../process/terminate.ts';

/** Editors and shell prompts run git, and hold the lock for a moment. */
const WAIT_SECONDS = 5;

const lockIn = (gitDir: string): string => join(gitDir, 'index.lock');

/** Use this only where no live git can hold the lock, as in a hunt's own worktree. */
export function removeIndexLock(gitDir: string): void {
  rmSync(lockIn(gitDir), { force: true });
}

/** Ends the git that a killed hunt left running. `marker` is a `NAME=value` of its environment. */
export function endLeftoverGit(marker: string): Promise<void> {
  const findAlive = (): number[] =>
    liveProcesses().flatMap(({ pid }) => (hasVariable(pid, marker) ? pid : []));
  return terminate(findAlive, WAIT_SECONDS, new AbortController().signal);
}

/** Waits for another git to finish with the user's index. */
export async function awaitIndexLock(gitDir: string): Promise<void> {
  const lock = lockIn(gitDir);
  for (const deadline = now() + WAIT_SECONDS; existsSync(lock); await sleep(0.05)) {
    if (now() > deadline) {
      throw new UserError(`${lock} exists. If no git command is running there, delete it.`);
    }
  }
}
