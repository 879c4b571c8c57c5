// Applies patches to the user's own checkout, and takes them out again without losing an edit.
import { spawnSync } from 'node:child_process';
import * as z from 'zod/mini';
import { UserError } from '../../util/errors.ts';
import { briefList } from '../../util/format.ts';
import { GitError, type GitOptions, git, splitNul, tryGit, tryGitBytes } from './git.ts';

/** The ids of HEAD, and of the index's tree before and after the patches. */
export const appliedPatchSchema = z.object({
  head: z.string().check(z.regex(/^[0-9a-f]+$/)),
  before: z.string().check(z.regex(/^[0-9a-f]+$/)),
  after: z.string().check(z.regex(/^[0-9a-f]+$/)),
});
export type AppliedPatch = z.output<typeof appliedPatchSchema>;

const APPLY = ['apply', '--whitespace=nowarn'];
const switchTrees = (from: string, to: string): string[] => [
  'read-tree',
  '--no-recurse-submodules',
  '-mu',
  from,
  to,
];

export interface PatchPlan extends AppliedPatch {
  /** The numbers, from 1, of the patches that do not fit. */
  unfit: number[];
}

/** Works out what the patches would make of the index. It changes nothing but `scratchIndex`. */
export async function planPatches(
  patches: readonly Buffer[],
  scratchIndex: string,
  where: GitOptions,
): Promise<PatchPlan> {
  const head = await git(['rev-parse', '--verify', 'HEAD'], where);
  const before = await git(['write-tree'], where);
  const scratch = { ...where, env: { ...process.env, GIT_INDEX_FILE: scratchIndex } };
  await git(['read-tree', '--no-recurse-submodules', before], scratch);
  const unfit: number[] = [];
  for (const [index, input] of patches.entries()) {
    const applied = await tryGit([...APPLY, '--cached'], { ...scratch, input });
    if (applied === undefined) unfit.push(index + 1);
  }
  return { head, before, after: await git(['write-tree'], scratch), unfit };
}

async function diff(from: string, to: string, where: GitOptions): Promise<Buffer | undefined> {
  return tryGitBytes(['diff-tree', '-p', '--binary', '--no-renames', from, to], where);
}

/**
 * Changes all the files or none. The change is staged, so that a step's "git checkout -- ." or
 * "git clean" does not take it out.
 */
export async function applyPlanned(
  { before, after }: AppliedPatch,
  where: GitOptions,
): Promise<void> {
  await tryGit(['update-index', '-q', '--refresh'], where);
  // Unlike read-tree, apply does not overwrite an ignored file.
  const input = await diff(before, after, where);
  await git([...APPLY, '--index'], { ...where, input }).catch((error) => {
    if (!(error instanceof GitError)) throw error;
    throw error.explain('--patch fits this commit, but changes in the work tree are in its way.');
  });
}

async function changedPaths(from: string, to: string, where: GitOptions): Promise<string[]> {
  const args = ['diff-tree', '-r', '-z', '--name-only', '--no-renames', from, to];
  return splitNul(await git(args, where));
}

/** Takes the patches out, and keeps any other change. Throws if the two cannot be told apart. */
export async function undoPatches(
  { head, before, after }: AppliedPatch,
  where: GitOptions,
): Promise<void> {
  const paths = await changedPaths(before, after, where);
  // If HEAD has moved to other versions of these files, the user may have committed the fix.
  const moved = await changedPaths(head, 'HEAD', where);
  if (paths.length === 0 || paths.some((path) => moved.includes(path))) return;
  const withPaths = { ...where, input: paths.join('\0') };
  // Once the index says what the files hold, read-tree passes over those that a step has restored.
  await git(['update-index', '--add', '--remove', '--replace', '-z', '--stdin'], withPaths);
  if ((await tryGit(switchTrees(after, before), where)) !== undefined) return;

  // A patched file has been edited, so only the patches' own lines may go.
  const undone = await tryGit(APPLY, { ...where, input: await diff(after, before, where) });
  const reset = ['reset', '--quiet', '--pathspec-from-file=-', '--pathspec-file-nul', before];
  await git(['--literal-pathspecs', ...reset], withPaths);
  if (undone !== undefined) return;
  throw new UserError(
    `--patch cannot be undone, because its lines were changed during the run. The files are left as they are: ${briefList(paths)}. Restore them, or add --git-clean if the steps change them.`,
  );
}

/** For a process that is exiting. It does nothing if a patched file has been edited. */
export function undoPatchesNow({ before, after }: AppliedPatch, cwd: string): boolean {
  return spawnSync('git', switchTrees(after, before), { cwd, stdio: 'ignore' }).status === 0;
}
