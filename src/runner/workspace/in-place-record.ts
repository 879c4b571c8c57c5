// What an --in-place hunt has done to a checkout. It is kept on disk, so it outlives a SIGKILL.
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import * as z from 'zod/mini';
import { codeOf, UserError } from '../../util/errors.ts';
import { withFileError } from '../../util/files.ts';
import { inPlaceRecordPath } from '../session/checkout-files.ts';

const id = z.string().check(z.regex(/^[0-9a-f]+$/));
const target = z.object({ commit: id, tree: id });

const entrySchema = z.object({
  /** Relative to the top of the checkout: empty for the top itself, or a submodule's path. */
  path: z.string(),
  origin: z.object({ commit: id, branch: z.optional(z.string()) }),
  /** The last checkout that was completed. */
  loaded: target,
  /** Checkouts that were begun after it. Each may have written some of its files. */
  unfinished: z.array(target),
  /** Our git may hold the index lock. */
  busy: z.boolean(),
});
export type RepositoryEntry = z.output<typeof entrySchema>;

/** Returns an entry for each repository that has to be restored, each after the one that holds it. */
export function readRecord(gitDir: string): RepositoryEntry[] {
  const path = inPlaceRecordPath(gitDir);
  try {
    return z.array(entrySchema).parse(JSON.parse(readFileSync(path, 'utf8')));
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw new UserError(`Cannot read ${path}. Go back to your branch by hand, and delete it.`);
  }
}

export function writeRecord(gitDir: string, entries: readonly RepositoryEntry[]): void {
  const path = inPlaceRecordPath(gitDir);
  withFileError('write', path, () => {
    if (entries.length === 0) return rmSync(path, { force: true });
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}.new`, JSON.stringify(entries));
    renameSync(`${path}.new`, path);
  });
}
