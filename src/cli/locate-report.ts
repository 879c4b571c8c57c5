import { join } from 'node:path';
import { currentRepository } from '../git/repository.ts';
import { History } from '../report/history.ts';
import { expandPlaceholders, placeholdersFor } from '../report/placeholders.ts';
import { scratchDirectory } from '../util/files.ts';

/** Fills in `{commit}` and `{date}`. Git is asked only when there is one to fill. */
export async function expandPath(template: string): Promise<string> {
  if (!template.includes('{')) return template;
  return expandPlaceholders(template, placeholdersFor((await currentRepository())?.head?.id));
}

/** The file that a command's argument means. With none, it is the latest report made here. */
export async function locateReport(argument: string | undefined): Promise<string> {
  if (argument === undefined) return new History(await currentRepository()).latest();
  return expandPath(argument);
}

/** Gives a local file for a path or an HTTP(S) URL. */
export async function fetchIfRemote(location: string): Promise<string> {
  if (!/^https?:\/\//i.test(location)) return location;
  const { download } = await import('../artifacts/download.ts');
  const path = join(scratchDirectory(), 'downloaded-report');
  await download(location, path, process.env);
  return path;
}
