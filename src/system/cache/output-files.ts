// Finds the files that a build's `outputs` name, and describes them.
import { createHash } from 'node:crypto';
import {
  createReadStream,
  lstatSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
} from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { globSync, isDynamicPattern } from 'tinyglobby';
import * as z from 'zod/mini';
import { UserError } from '../../util/errors.ts';
import { canonicalPath } from '../../util/files.ts';
import { pathInTree } from '../git/repository.ts';
import { isWithin, statIfThere } from '../git/untracked.ts';

const CHUNK_BYTES = 1 << 20;

const path = z.string().check(z.refine((text) => !/^\/|(^|\/)\.\.(\/|$)/.test(text)));

/** Paths start at the top of the checkout. */
export const outputFileSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('folder'), path, mode: z.int() }),
  z.object({ type: z.literal('link'), path, target: z.string() }),
  z.object({ type: z.literal('file'), path, mode: z.int(), bytes: z.int(), sha256: z.string() }),
]);
export type OutputFile = z.output<typeof outputFileSchema>;

export interface Outputs {
  /** Sorted, with each folder before what is in it. */
  files: OutputFile[];
  /** Covers names, contents, modes and the targets of links, but no dates. */
  digest: string;
  /** A file holds the path of the checkout, so it may read from there wherever it is put. */
  namesCheckout: boolean;
}

export function digestOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex');
}

/** Returns the absolute paths of the files, links and folders that a path or a glob names. */
export function matchPattern(pattern: string, cwd: string): string[] {
  const literal = resolve(cwd, pattern);
  if (statIfThere(literal)) return [literal];
  if (!isDynamicPattern(pattern)) return [];
  // Tinyglobby either follows links or leaves them out, so it is told that they are files.
  const options = { cwd, onlyFiles: false, expandDirectories: false, absolute: true };
  const fs = { readdirSync: listLinksAsFiles as never };
  return globSync(pattern, { ...options, fs }).map((match) => resolve(match));
}

function listLinksAsFiles(folder: string): unknown[] {
  return readdirSync(folder, { withFileTypes: true }).map((entry) =>
    entry.isSymbolicLink()
      ? Object.assign(entry, { isFile: () => true, isSymbolicLink: () => false })
      : entry,
  );
}

/** Returns the outermost paths that the patterns name, from the top of the checkout. */
export function findRoots(patterns: readonly string[], cwd: string, top: string): string[] {
  const found = patterns.flatMap((pattern) =>
    matchPattern(pattern, cwd).map((match) => {
      const inside = pathInTree(top, match);
      const isDirect = canonicalPath(dirname(match)) === dirname(match);
      if (inside && isDirect && !inside.split('/').includes('.git')) return inside;
      throw new UserError(`${pattern} is not a file or folder inside the checkout`);
    }),
  );
  const covers = isWithin(found);
  return [...new Set(found)].filter((root) => !covers(dirname(root))).sort();
}

/** Lists the paths under `top`, and all that is in them. It follows no link. */
export function* walk(top: string, paths: readonly string[]): Generator<string> {
  for (const each of paths) {
    yield each;
    if (!lstatSync(resolve(top, each)).isDirectory()) continue;
    const names = readdirSync(resolve(top, each)).sort();
    yield* walk(
      top,
      names.map((name) => join(each, name)),
    );
  }
}

/** Hashes a file, and looks for `text` in it on the way. */
export async function readContent(
  file: string,
  text?: string,
): Promise<{ sha256: string; hasText: boolean }> {
  const hash = createHash('sha256');
  const wanted = Buffer.from(text ?? '');
  let hasText = false;
  let tail = Buffer.alloc(0);
  // A small file is read synchronously, which is several times quicker.
  const chunks =
    statSync(file).size < CHUNK_BYTES
      ? [readFileSync(file)]
      : createReadStream(file, { highWaterMark: CHUNK_BYTES });
  for await (const chunk of chunks) {
    hash.update(chunk);
    if (hasText || wanted.length === 0) continue;
    const across = Buffer.concat([tail, chunk.subarray(0, wanted.length)]);
    hasText = across.includes(wanted) || chunk.includes(wanted);
    tail = chunk.subarray(-wanted.length);
  }
  return { sha256: hash.digest('hex'), hasText };
}

/** What is at one path among the outputs. */
export interface FoundFile {
  path: string;
  /** Undefined if it is no file, folder or link. */
  file: OutputFile | undefined;
  /** Differs if the content, the mode or the target does. */
  version: string;
  namesCheckout: boolean;
}

export function versionOf(file: OutputFile | undefined): string {
  if (file?.type === 'file') return `${file.mode} ${file.sha256}`;
  return file?.type === 'link' ? `link ${file.target}` : (file?.type ?? 'other');
}

export async function readFound(top: string, path: string): Promise<FoundFile> {
  const stats = lstatSync(join(top, path));
  const mode = stats.mode & 0o7777;
  const found = (file?: OutputFile, namesCheckout = false): FoundFile => {
    return { path, file, version: versionOf(file), namesCheckout };
  };
  if (stats.isDirectory()) return found({ type: 'folder', path, mode });
  if (stats.isSymbolicLink()) {
    return found({ type: 'link', path, target: readlinkSync(join(top, path)) });
  }
  if (!stats.isFile()) return found();
  const { sha256, hasText } = await readContent(join(top, path), top);
  return found({ type: 'file', path, mode, bytes: stats.size, sha256 }, hasText);
}

/** Throws a UserError if a copy of what was found under the roots would not stand for the build. */
export function describeOutputs(
  top: string,
  roots: readonly string[],
  found: readonly FoundFile[],
): Outputs {
  const isOutput = isWithin(roots);
  const files = found.map(({ path, file }): OutputFile => {
    if (!file) throw new UserError(`${path} is no file, folder or link`);
    if (file.type !== 'link') return file;
    const folder = dirname(join(top, path));
    const end = pathInTree(top, resolve(folder, file.target));
    if (!end || !isOutput(end)) {
      throw new UserError(`${path} is a link to ${file.target}, which is not among them`);
    }
    return isAbsolute(file.target)
      ? { ...file, target: relative(folder, file.target) || '.' }
      : file;
  });
  const namesCheckout = found.some((each) => each.namesCheckout);
  return { files, digest: digestOf(files), namesCheckout };
}
