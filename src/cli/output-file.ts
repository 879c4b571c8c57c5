import { existsSync, statSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { holdsReport } from '../report/open.ts';
import { UserError } from '../util/errors.ts';
import { canonicalPath, fileError } from '../util/files.ts';
import { terminal } from '../views/console/terminal.ts';

/** Refuses to overwrite a report or one of `protectedFiles`, whose keys name them in the error. */
export async function checkOutput(
  output: string | undefined,
  protectedFiles: Record<string, string | undefined>,
): Promise<void> {
  if (output === undefined) return;
  const canonical = canonicalPath(output);
  const named = Object.entries(protectedFiles).find(
    ([, path]) => path && canonicalPath(path) === canonical,
  );
  const clash = named?.[0] ?? ((await holdsReport(canonical)) ? 'a report' : undefined);
  if (clash) throw new UserError(`--output ${output} would overwrite ${clash}. Name another file.`);
}

/** Writes to the file of --output, or else to stdout. */
export async function writeOutput(text: string, output: string | undefined): Promise<void> {
  if (output === undefined) return terminal.out(text);
  const { writeAtomically } = await import('../system/artifacts/atomic-file.ts');
  try {
    // A device or a pipe has to be written to, not replaced.
    if (existsSync(output) && !statSync(output).isFile()) writeFileSync(output, text);
    else await writeAtomically(canonicalPath(output), Readable.from([Buffer.from(text)]));
  } catch (error) {
    throw fileError('write', output, error);
  }
}
