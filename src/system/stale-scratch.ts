import { lstatSync, readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { removeScratch, scratchOwner } from '../util/files.ts';
import { readProcess, sendSignal } from './process/process-table.ts';

function isRunning(pid: number): boolean {
  const entry = readProcess(pid);
  return entry ? !entry.zombie : sendSignal(pid, 0);
}

/** Removes the scratch folders of this user's bisector processes that were killed. */
export function removeStaleScratch(): void {
  try {
    for (const name of readdirSync(tmpdir())) {
      const owner = scratchOwner(name);
      if (owner === undefined || isRunning(owner)) continue;
      const path = join(tmpdir(), name);
      const stats = lstatSync(path, { throwIfNoEntry: false });
      if (stats?.isDirectory() && stats.uid === process.getuid?.()) removeScratch(path);
    }
  } catch {
    // A temporary folder may be writable without being readable.
  }
}
