import { dateStamp, shortId } from '../util/format.ts';

export interface Placeholders {
  commit: string;
  date: string;
}

export function placeholdersFor(commit: string | undefined): Placeholders {
  return { commit: commit ? shortId(commit) : 'no-commit', date: dateStamp(new Date()) };
}

/** Fills in `{commit}` and `{date}`. `{{commit}}` stays as `{commit}`, and other braces as they are. */
export function expandPlaceholders(template: string, values: Placeholders): string {
  return template.replace(
    /\{(\{(?:commit|date)\})\}|\{(commit|date)\}/g,
    (_, literal: string | undefined, name: keyof Placeholders) => literal ?? values[name],
  );
}
