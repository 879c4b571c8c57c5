import { join } from 'node:path';
import { History } from '../report/history.ts';
import { expandPlaceholders, placeholdersFor } from '../report/placeholders.ts';
import { currentRepository } from '../system/git/repository.ts';
import { isUrl, scratchDirectory } from '../util/files.ts';

/** Fills in `{commit}` and `{date}`. Git is called only if there is a placeholder. */
export async function expandPath(template: string): Promise<string> {
  if (!template.includes('{')) return template;
  return expandPlaceholders(template, placeholdersFor((await currentRepository())?.head?.id));
}

/** Resolves a REPORT operand to a path. The default is the latest report made here. */
export async function locateReport(argument: string | undefined): Promise<string> {
  if (argument === undefined) return new History(await currentRepository()).latest();
  return expandPath(argument);
}

/** Downloads `location` if it is a URL. `name` is for messages, and holds no credentials. */
export async function fetchIfRemote(location: string): Promise<{ file: string; name: string }> {
  if (!isUrl(location)) return { file: location, name: location };
  const { download } = await import('../system/artifacts/download.ts');
  const { displayUrl } = await import('../system/artifacts/redact.ts');
  const file = join(scratchDirectory(), 'downloaded-report');
  await download(location, file, process.env);
  return { file, name: displayUrl(new URL(location)) };
}
