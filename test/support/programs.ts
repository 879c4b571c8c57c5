import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

/** An absolute name stands for itself. */
export function findProgram(name) {
  const folders = [...(process.env.PATH ?? '').split(':'), '/usr/sbin'];
  return folders.map((folder) => resolve(folder, name)).find((path) => existsSync(path));
}

/** For `skipIf`: a test skips visibly where a system program is missing, and fails in CI. */
export function lacks(...programs) {
  const missing = programs.filter((name) => !findProgram(name));
  if (missing.length === 0) return false;
  if (process.env.CI) throw new Error(`CI must have ${missing.join(', ')}: see .ci/run`);
  console.warn(`Skipping the tests that need ${missing.join(', ')}.`);
  return true;
}

/** For `each`: leaves out the rows that name xz, where that program is missing. */
export const runnable = (rows) => rows.filter((row) => !/xz\b/.test(String(row)) || !lacks('xz'));
