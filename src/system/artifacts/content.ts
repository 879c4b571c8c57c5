import type { FileHandle } from 'node:fs/promises';
import type { Content } from './protocol.ts';

const CHUNK_SIZE = 256 * 1024;

/** The first `size` bytes of an open file, or all it has now. Later appends are not part of it. */
export async function contentOf(
  file: FileHandle,
  { name, size }: { name: string; size?: number },
  signal?: AbortSignal,
): Promise<Content> {
  // URLs give these a meaning, even when they are percent-encoded.
  if (['', '.', '..'].includes(name)) throw new Error(`"${name}" is not a file name`);
  const stats = await file.stat();
  if (!stats.isFile()) throw new Error('it is not a regular file');
  const length = size ?? stats.size;

  async function* read() {
    for (let position = 0; position < length; ) {
      signal?.throwIfAborted();
      const buffer = Buffer.allocUnsafe(Math.min(CHUNK_SIZE, length - position));
      const { bytesRead } = await file.read({ buffer, position });
      if (bytesRead === 0) throw new Error(`the file ends before byte ${length}`);
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }
  return { name, size: length, read };
}
