import { currentRepository } from '../git/repository.ts';
import { History } from '../report/history.ts';
import { expandPlaceholders, placeholdersFor } from '../report/placeholders.ts';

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
