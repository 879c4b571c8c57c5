import { existsSync, readFileSync } from 'node:fs';
import { UserError, type Warn } from '../../util/errors.ts';
import { withFileError } from '../../util/files.ts';
import { GitError, git } from './git.ts';
import { readAtBisectStart } from './repository.ts';

async function readPatchFile(path: string, warn: Warn): Promise<Buffer> {
  const original = existsSync(path) ? undefined : await readAtBisectStart(path);
  if (!original) return withFileError('read the patch', path, () => readFileSync(path));
  warn(`${path} is absent at this commit: using it from ${original.start}.`);
  return original.content;
}

/** Reads and checks the files of --patch, and returns their contents in base64. */
export async function readPatches(
  paths: readonly string[],
  top: string,
  warn: Warn,
): Promise<string[]> {
  const patches: string[] = [];
  for (const path of paths) {
    const input = await readPatchFile(path, warn);
    const problem = `--patch: ${path} is not a patch that "git apply" reads.`;
    const files = await git(['apply', '--numstat'], { cwd: top, input }).catch((error) => {
      throw error instanceof GitError ? error.explain(problem) : error;
    });
    if (files === '') throw new UserError(problem);
    patches.push(input.toString('base64'));
  }
  return patches;
}
