import { closeSync, createReadStream, fstatSync, openSync, readSync } from 'node:fs';
import { codeOf } from '../util/errors.ts';
import { withFileError } from '../util/files.ts';
import { type Compression, compressionOfContent, missingXz, XZ_ENV, zlib } from './compression.ts';

/** A byte range of a report file. Its end stays fixed even if a writer appends meanwhile. */
export interface Source {
  path: string;
  compression: Compression;
  start: number;
  end: number;
}

/** Compressed data cannot be read further. `torn` means it is only cut short, not corrupt. */
export class BrokenStream extends Error {
  constructor(
    message: string,
    readonly torn: boolean,
  ) {
    super(message);
  }
}

const PLAIN_PIECE = 1 << 20;
/** gzip input is read in small pieces, because each can expand a thousandfold. */
const GZIP_PIECE = 1 << 15;

export function openSource(path: string): Source {
  return withFileError('read the report', path, () => {
    const fd = openSync(path, 'r');
    try {
      const first = Buffer.alloc(6);
      const compression = compressionOfContent(first.subarray(0, readSync(fd, first, 0, 6, 0)));
      return { path, compression, start: 0, end: fstatSync(fd).size };
    } finally {
      closeSync(fd);
    }
  });
}

/** Yields the bytes as they are on disk. The buffer is reused, so copy a piece to keep it. */
export function* readRaw({ path, start, end }: Source, size = PLAIN_PIECE): Generator<Buffer> {
  const fd = withFileError('read the report', path, () => openSync(path, 'r'));
  try {
    const buffer = Buffer.allocUnsafe(Math.min(size, end - start));
    for (let position = start; position < end; ) {
      const length = readSync(fd, buffer, 0, Math.min(buffer.length, end - position), position);
      if (length === 0) return;
      position += length;
      yield buffer.subarray(0, length);
    }
  } finally {
    closeSync(fd);
  }
}

async function* gunzip(source: Source): AsyncGenerator<Buffer> {
  const stream = zlib().createGunzip({ chunkSize: 1 << 18 });
  // Output is collected from events, because `for await` drops buffered data on an error.
  const output: Buffer[] = [];
  stream.on('data', (chunk: Buffer) => output.push(chunk));
  let settle: (error?: Error | null) => void = () => {};
  stream.on('error', (error) => settle(error));
  const feed = (piece?: Buffer): Promise<Error | null | undefined> =>
    new Promise((resolve) => {
      settle = resolve;
      if (piece) stream.write(piece, resolve);
      else stream.on('end', resolve).end();
    });
  try {
    let fed = 0;
    for (const piece of readRaw(source, GZIP_PIECE)) {
      const error = stream.bytesWritten < fed ? undefined : await feed(piece);
      yield* output.splice(0);
      if (error) throw new BrokenStream(error.message, false);
      fed += piece.length;
      // zlib takes a zero byte after a member for the end of the file, whatever follows.
      const unread = piece.subarray(Math.max(0, piece.length - (fed - stream.bytesWritten)));
      if (unread.some(Boolean)) throw new BrokenStream('a member is overwritten', false);
    }
    if (stream.bytesWritten < fed) throw new BrokenStream('zeros at the end', true);
    const error = await feed();
    yield* output.splice(0);
    if (error) throw new BrokenStream(error.message, codeOf(error) === 'Z_BUF_ERROR');
  } finally {
    stream.destroy();
  }
}

async function* unxz({ path, start, end }: Source): AsyncGenerator<Buffer> {
  const { execa } = await import('execa');
  const subprocess = execa('xz', ['--decompress', '--stdout', '--format=xz'], {
    env: XZ_ENV,
    buffer: { stdout: false },
    detached: true,
    reject: false,
  });
  const input = createReadStream(path, { start, end: end - 1 });
  try {
    if (subprocess.pid === undefined) throw missingXz();
    input.on('error', () => subprocess.kill()).pipe(subprocess.stdin);
    yield* subprocess.stdout;
    const { exitCode, stderr } = await subprocess;
    if (exitCode === 0) return;
    // xz has one exit code for every fault. A first member with no whole header is torn too.
    const torn = /Unexpected end of input/.test(stderr) || end - start < 12;
    throw new BrokenStream(stderr.replace(/^.*: /s, '') || 'xz failed', torn);
  } finally {
    input.destroy();
    subprocess.kill();
  }
}

/** Yields the decompressed content. The buffer may be reused, so copy a piece to keep it. */
export function readDecompressed(source: Source): Iterable<Buffer> | AsyncIterable<Buffer> {
  if (source.compression === 'plain') return readRaw(source);
  return source.compression === 'gzip' ? gunzip(source) : unxz(source);
}
