import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';

const PARTIAL_PREFIX = '.partial-';
/** Leaves room for the rest of a partial file's name, even if each character takes three bytes. */
const KEPT_NAME_LENGTH = 64;

export function isPartialFile(name: string): boolean {
  return name.startsWith(PARTIAL_PREFIX);
}

/** Writes a file so that the destination gets all of the content, or stays as it was. */
export async function writeAtomically(
  destination: string,
  content: AsyncIterable<Buffer>,
): Promise<void> {
  // The name tells whose it is, should this process be killed.
  const name = basename(destination).slice(0, KEPT_NAME_LENGTH);
  const partial = join(dirname(destination), `${PARTIAL_PREFIX}${name}-${randomUUID()}`);
  // Flushed, because the caller may go on to delete the only other copy.
  const file = createWriteStream(partial, { flags: 'wx', flush: true });
  const closed = new Promise<void>((resolve) => file.once('close', resolve));
  try {
    await pipeline(content, file);
    await rename(partial, destination);
  } catch (error) {
    // Wait for the stream to close, or it could create the file after it has been removed.
    await closed;
    await rm(partial, { force: true });
    throw error;
  }
}
