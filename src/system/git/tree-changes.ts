// Splits the difference between two trees into changes, and makes the tree that has only some.
import { isUtf8 } from 'node:buffer';
import { type GitOptions, git, gitBytes, withSettings } from './git.ts';
import { editTree, PLAIN_INDEX } from './scratch-index.ts';

/** The path has one character for each byte. The mode is all zeros where there is no file. */
interface Entry {
  path: string;
  mode: string;
  id: string;
}

/** From 0, and without the end. */
type Lines = [start: number, end: number];
type Hunk = Record<'before' | 'after', Lines>;

export interface TreeChange {
  /** The changes of one file share this. */
  file: Record<'before' | 'after', Entry>;
  /** `entry` is all that has changed in a file that cannot be split, such as a new one. */
  part: 'entry' | 'path' | 'mode' | 'id' | Hunk;
}

const SUBMODULE_MODE = '160000';
const NO_FILE = /^0+$/;

/** Every worker must number the changes alike, whatever its git's config says. */
const DIFF = 'diff-tree -r -M -l1000 --diff-algorithm=myers --ignore-submodules=none'.split(' ');

const asBytes = async (args: readonly string[], where: GitOptions): Promise<string> =>
  (await gitBytes(args, where)).toString('latin1');

function linesOf(start = '', count = '1'): Lines {
  const first = Number(start) - Number(count !== '0');
  return [first, first + Number(count)];
}

/** Returns the hunks by the ids of the two blobs, which spares reading git's quoted paths. */
async function readHunks(trees: string[], where: GitOptions): Promise<Map<string, Hunk[]>> {
  const flags = ['-p', '-U0', '--full-index', '--diff-filter=MR'];
  const byBlobs = new Map<string, Hunk[]>();
  let hunks: Hunk[] = [];
  for (const line of (await asBytes([...DIFF, ...flags, ...trees], where)).split('\n')) {
    const [, blobs] = /^index (\S+)/.exec(line) ?? [];
    const at = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? /.exec(line);
    if (blobs) {
      hunks = [];
      byBlobs.set(blobs, hunks);
    } else if (at) hunks.push({ before: linesOf(at[1], at[2]), after: linesOf(at[3], at[4]) });
  }
  return byBlobs;
}

/** Lists the changes file by file. Hunks have no context, so that each is as small as it can be. */
export async function listTreeChanges(
  from: string,
  to: string,
  where: GitOptions,
): Promise<TreeChange[]> {
  const hunks = await readHunks([from, to], where);
  const fields = (await asBytes([...DIFF, '--raw', '-z', from, to], where)).split('\0').values();
  const changes: TreeChange[] = [];
  for (const header of fields) {
    const [oldMode = '', mode = '', oldId = '', id = '', status] = header.slice(1).split(' ');
    if (!status) break;
    const oldPath = fields.next().value ?? '';
    const path = status.startsWith('R') ? (fields.next().value ?? '') : oldPath;
    const file = { before: { path: oldPath, mode: oldMode, id: oldId }, after: { path, mode, id } };
    const differing = (['path', 'mode', 'id'] as const).filter(
      (key) => file.before[key] !== file.after[key],
    );
    const own = hunks.get(`${oldId}..${id}`) ?? [];
    const isSplit = /^[MR]/.test(status) && mode.startsWith('100');
    const parts = differing.flatMap<TreeChange['part']>((key) =>
      key === 'id' && own.length > 0 ? own : key,
    );
    for (const part of isSplit ? parts : ['entry' as const]) changes.push({ file, part });
  }
  return changes;
}

export const pathOfChange = ({ file }: TreeChange): string =>
  Buffer.from(file.after.path, 'latin1').toString();

/** As in `src/parser.c:120`. */
export function nameOfChange(change: TreeChange): string {
  const { part } = change;
  if (typeof part === 'object') return `${pathOfChange(change)}:${part.after[0] + 1}`;
  return pathOfChange(change) + (part === 'path' || part === 'mode' ? ` (its ${part})` : '');
}

/** Returns the two commits, if the change moves a submodule from one to the other. */
export function submoduleMove({ file: { before, after } }: TreeChange): string[] | undefined {
  const isMove = before.mode === SUBMODULE_MODE && after.mode === SUBMODULE_MODE;
  return isMove && before.path === after.path ? [before.id, after.id] : undefined;
}

async function blobWith(
  { before, after }: TreeChange['file'],
  hunks: readonly Hunk[],
  where: GitOptions,
): Promise<string> {
  const read = async ({ id }: Entry): Promise<string[]> =>
    (await asBytes(['cat-file', 'blob', id], where)).split(/(?<=\n)/);
  const [old, changed] = [await read(before), await read(after)];
  const pieces = hunks.flatMap((hunk, index) => [
    old.slice(hunks[index - 1]?.before[1] ?? 0, hunk.before[0]),
    changed.slice(...hunk.after),
  ]);
  const text = [...pieces, old.slice(hunks.at(-1)?.before[1])].flat().join('');
  const input = Buffer.from(text, 'latin1');
  return git(['hash-object', '-w', '--no-filters', '--stdin'], { ...where, input });
}

function partsByFile(changes: readonly TreeChange[]) {
  const files = new Map<TreeChange['file'], TreeChange['part'][]>();
  for (const { file, part } of changes) if (!files.get(file)?.push(part)) files.set(file, [part]);
  return files;
}

/** Returns the tree with these entries set or removed. `commit` is any of the repository. */
async function withEntries(
  base: { commit: string; tree: string },
  entries: readonly Entry[],
  where: GitOptions,
): Promise<string> {
  // A file must be gone before a folder takes its name.
  const order = ({ mode }: Entry): number => Number(!NO_FILE.test(mode));
  const lines = entries
    .toSorted((a, b) => order(a) - order(b))
    .map(({ mode, id, path }) => `${mode} ${id}\t${path}\0`);
  const input = Buffer.from(lines.join(''), 'latin1');
  const update = [...PLAIN_INDEX, 'update-index', '-z', '--index-info'];
  return (await editTree(base, where, (scratch) => git(update, { ...scratch, input }))).tree;
}

export function withSubmoduleAt(
  base: { commit: string; tree: string },
  { path, id }: Omit<Entry, 'mode'>,
  where: GitOptions,
): Promise<string> {
  const entry = { path: Buffer.from(path).toString('latin1'), mode: SUBMODULE_MODE, id };
  return withEntries(base, [entry], where);
}

/** Returns the tree with the `chosen` of `all` its changes, which keep their order. */
export async function withChanges(
  base: { commit: string; tree: string },
  { chosen, all }: Record<'chosen' | 'all', readonly TreeChange[]>,
  where: GitOptions,
): Promise<string> {
  const whole = partsByFile(all);
  const entries: Entry[] = [];
  for (const [file, parts] of partsByFile(chosen)) {
    const isWhole = parts.length === whole.get(file)?.length;
    const pick = (key: keyof Entry): string =>
      file[isWhole || parts.includes(key) ? 'after' : 'before'][key];
    const hunks = isWhole ? [] : parts.filter((part) => typeof part === 'object');
    const id = hunks.length > 0 ? await blobWith(file, hunks, where) : pick('id');
    entries.push({ ...file.before, mode: '0' }, { path: pick('path'), mode: pick('mode'), id });
  }
  return withEntries(base, entries, where);
}

/** Returns what `git apply` takes. Text that is not UTF-8 would not survive JSON, so it goes as binary. */
export async function patchBetween(
  { from, to, commit }: Record<'from' | 'to' | 'commit', string>,
  where: GitOptions,
): Promise<string> {
  const diff = (place: GitOptions, ...settings: string[]): Promise<Buffer> =>
    gitBytes([...withSettings(...settings), ...DIFF, '-p', '--binary', from, to], place);
  const patch = await diff(where, 'core.quotePath=false');
  if (isUtf8(patch)) return patch.toString();
  // In an empty checkout, no attribute of the project can say that a file is text.
  const tree = await git(['mktree'], { ...where, input: '' });
  const { result } = await editTree({ commit, tree }, where, (empty) =>
    diff(empty, 'core.quotePath=true', 'diff.default.binary=true'),
  );
  return result.toString();
}
