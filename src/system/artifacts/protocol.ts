import type { FileHandle } from 'node:fs/promises';
import type { ServiceConfig } from './config.ts';
import type { HttpRequest } from './http.ts';

/** The bytes to upload. Every `read` gives the same ones, for checksums, retries and redirects. */
export interface Content {
  name: string;
  size: number;
  read(): AsyncIterable<Buffer>;
}

export interface Upload {
  request: HttpRequest;
  /** The stored file's URL. Throws if the reply does not confirm the upload. */
  storedUrl(reply: string): URL;
}

/** What differs between services. Redirects, retries and token redaction are shared. */
export interface Protocol {
  prepareUpload(
    config: ServiceConfig,
    content: Content,
    options: { mayExpire: boolean },
  ): Promise<Upload>;
  authenticatedGet(url: URL, token: string): HttpRequest;
}

const CHUNK_SIZE = 256 * 1024;

/** The first `size` bytes of an open file, or all it has now. Later appends are not part of it. */
export async function contentOf(
  file: FileHandle,
  { name, size }: { name: string; size?: number },
  signal?: AbortSignal,
): Promise<Content> {
  // A URL treats these names as path navigation, even when they are percent-encoded.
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
