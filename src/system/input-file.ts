import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { codeOf, UserError, type Warn } from '../util/errors.ts';
import { canonicalPath, fileError, withFileError } from '../util/files.ts';
import { git } from './git/git.ts';
import { readAtBisectStart } from './git/repository.ts';

const MAX_INPUT_BYTES = 1 << 20;

/** Reads one byte past the limit at most, so that even /dev/zero is refused at once. */
function readBounded(path: string, limit = MAX_INPUT_BYTES): Buffer {
  const fd = openSync(path, 'r');
  try {
    const buffer = Buffer.allocUnsafe(limit + 1);
    let size = 0;
    for (let read = -1; read !== 0 && size < buffer.length; size += read) {
      read = readSync(fd, buffer, size, buffer.length - size, null);
    }
    return buffer.subarray(0, size);
  } finally {
    closeSync(fd);
  }
}

let pinned = false;

/** For --pin-steps: from now on, tracked files are read from where the bisect started. */
export function pinInputFiles(): void {
  pinned = true;
}

export const inputFilesArePinned = (): boolean => pinned;

async function hasUncommittedChanges(path: string): Promise<boolean> {
  const status = ['status', '--porcelain', '--ignored', '-uall', '--', canonicalPath(path)];
  return (await git(['--literal-pathspecs', ...status], { cwd: process.cwd() })) !== '';
}

async function readBytes(path: string, warn: Warn): Promise<Buffer> {
  const original = await readAtBisectStart(path);
  const where = `${original?.start}, where the bisect started`;
  try {
    const bytes = readBounded(path);
    if (!original || original.content.equals(bytes)) return bytes;
    // git carries such changes from commit to commit, so they were there at the start too.
    const isEdited = await hasUncommittedChanges(path);
    if (pinned && !isEdited) return original.content;
    const advice = isEdited
      ? 'It has uncommitted changes, so it is used as it is.'
      : 'Add --pin-steps to use that version at every commit.';
    warn(`${path} is tracked, and differs from its version at ${where}. ${advice}`);
    return bytes;
  } catch (error) {
    if (error instanceof UserError) throw error;
    if (codeOf(error) !== 'ENOENT' || !original) throw fileError('read', path, error);
    if (!pinned) warn(`${path} is absent at this commit: using it from ${where}.`);
    return original.content;
  }
}

function positionAfter(path: string, before: string): string {
  const lines = before.split(/\r\n?|\n/);
  return `${path}:${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`;
}

function decodeUtf8(bytes: Buffer, path: string): string {
  const text = bytes.toString();
  if (isUtf8(bytes)) return text;
  // Encoding again gives the same bytes up to the first that was replaced.
  const again = Buffer.from(text);
  const offset = bytes.findIndex((byte, index) => byte !== again[index]);
  const byte = bytes.at(offset)?.toString(16).toUpperCase();
  const at = positionAfter(path, bytes.subarray(0, offset).toString());
  throw new UserError(`${at}: byte 0x${byte} is not valid UTF-8. Save the file as UTF-8.`);
}

function decodeUtf16(bytes: Buffer, path: string, bigEndian: boolean): string {
  const even = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
  const text = (bigEndian ? even.swap16() : even).toString('utf16le');
  const broken = even.length < bytes.length ? text.length : text.search(/\p{Surrogate}/u);
  if (broken < 0) return text;
  const at = positionAfter(path, text.slice(0, broken));
  throw new UserError(`${at}: this is not valid UTF-16. Save the file as UTF-8.`);
}

function decode(bytes: Buffer, path: string): string {
  const [first, second] = bytes;
  if ((first === 0xfe && second === 0xff) || first === 0) return decodeUtf16(bytes, path, true);
  if ((first === 0xff && second === 0xfe) || second === 0) return decodeUtf16(bytes, path, false);
  return decodeUtf8(bytes, path);
}

function refuseTooLarge(bytes: Buffer, path: string, limit = MAX_INPUT_BYTES): void {
  if (bytes.length > limit) {
    throw new UserError(`${path} is larger than the limit of ${limit >> 20} MiB.`);
  }
}

function toText(bytes: Buffer, path: string): string {
  refuseTooLarge(bytes, path);
  const text = decode(bytes, path);
  const nul = text.indexOf('\0');
  if (nul >= 0) {
    const at = positionAfter(path, text.slice(0, nul));
    throw new UserError(`${at}: a NUL character, so this is not UTF-8 or UTF-16 text.`);
  }
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

/**
 * Reads a file that the user wrote, in UTF-8 or UTF-16, and returns text with `\n` line ends.
 * During a git bisect, a tracked file that this commit lacks is read from the commit where the
 * bisect started.
 */
export async function readInputFile(path: string, warn: Warn): Promise<string> {
  return toText(await readBytes(path, warn), path);
}

/** Reads a file whose bytes must stay as they are, line ends included. */
export function readTextBytes(path: string, limit = MAX_INPUT_BYTES): Buffer {
  const bytes = withFileError('read', path, () => readBounded(path, limit));
  return checkedText(bytes, path, limit);
}

function checkedText(bytes: Buffer, path: string, limit: number): Buffer {
  refuseTooLarge(bytes, path, limit);
  if (!bytes.includes(0)) return bytes;
  throw new UserError(`${path} has a NUL byte, so it is binary or UTF-16. Only text is compared.`);
}

/** The file name that stands for standard input. */
export const STANDARD_INPUT = '-';

async function readBoundedStandardInput(limit: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > limit) break;
  }
  return Buffer.concat(chunks);
}

/** Reads standard input to its end, by the rules of `readInputFile`. */
export async function readStandardInput(): Promise<string> {
  return toText(await readBoundedStandardInput(MAX_INPUT_BYTES), 'standard input');
}

/** Reads standard input to its end, by the rules of `readTextBytes`. */
export async function readStandardInputBytes(limit: number): Promise<Buffer> {
  return checkedText(await readBoundedStandardInput(limit), 'standard input', limit);
}
