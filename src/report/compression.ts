import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { codeOf, UserError } from '../util/errors.ts';

export type Compression = 'plain' | 'gzip' | 'xz';

/** The first bytes of a member. A compressed file is a series of independent members. */
export const MAGIC = {
  gzip: Buffer.from([0x1f, 0x8b, 0x08]),
  xz: Buffer.from([0xfd, 0x37, 0x7a, 0x58, 0x5a, 0x00]),
};

/** Loads zlib on first use, as most reports are not compressed. */
export const zlib = (): typeof import('node:zlib') => createRequire('/')('node:zlib');

/** Chooses the compression of a new file from its extension. */
export function compressionForName(path: string): Compression {
  if (/\.gz$/i.test(path)) return 'gzip';
  return /\.xz$/i.test(path) ? 'xz' : 'plain';
}

/** Detects the compression of a file from its first bytes, which a crash may have cut short. */
export function compressionOfContent(start: Buffer): Compression {
  const startsAs = (magic: Buffer): boolean =>
    start.length > 0 && magic.subarray(0, start.length).equals(start.subarray(0, magic.length));
  if (startsAs(MAGIC.gzip)) return 'gzip';
  return startsAs(MAGIC.xz) ? 'xz' : 'plain';
}

/** The user's own settings could change xz's format or the language of its messages. */
export const XZ_ENV = { XZ_OPT: '', XZ_DEFAULTS: '', LC_ALL: 'C' };

export function missingXz(): UserError {
  return new UserError('.xz reports need the xz program, which is not installed. Use .gz instead.');
}

function xz(data: Buffer): Buffer {
  // Detached, so that Ctrl-C cannot end xz while it holds a completed iteration.
  const env = { ...process.env, ...XZ_ENV };
  const options = { input: data, env, detached: true, maxBuffer: Infinity };
  const { error, status, stdout, stderr } = spawnSync('xz', ['-0', '--stdout'], options);
  if (codeOf(error) === 'ENOENT') throw missingXz();
  if (status !== 0) throw error ?? new Error(`xz failed: ${stderr.toString().trim()}`);
  return stdout;
}

/** Compresses the data as one member, which can be appended to a file of others. */
export function compress(compression: Compression, data: Buffer): Buffer {
  if (compression === 'plain') return data;
  return compression === 'gzip' ? zlib().gzipSync(data, { level: 1 }) : xz(data);
}
