import { existsSync, statSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { holdsReport } from '../report/identify.ts';
import { UserError } from '../util/errors.ts';
import { canonicalPath, fileError } from '../util/files.ts';
import { terminal } from '../views/console/terminal.ts';

/** Refuses an output file that is any report, or one of `precious`, whose keys say what they are. */
export async function checkOutput(
  output: string | undefined,
  precious: Record<string, string | undefined>,
): Promise<void> {
  if (output === undefined) return;
  const target = canonicalPath(output);
  const named = Object.entries(precious).find(([, path]) => path && canonicalPath(path) === target);
  const victim = named?.[0] ?? ((await holdsReport(target)) ? 'a report' : undefined);
  if (victim)
    throw new UserError(`--output ${output} would overwrite ${victim}. Name another file.`);
}

/** To the file of --output, or else to stdout. */
export async function deliver(text: string, output: string | undefined): Promise<void> {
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
