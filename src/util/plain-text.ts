import { stripVTControlCharacters } from 'node:util';

/** Removes escape sequences and all control characters except tab and newline. */
export function plainText(text: string): string {
  return stripVTControlCharacters(text).replace(/[^\P{Cc}\t\n]/gu, '');
}

export function oneLine(text: string): string {
  return plainText(text)
    .replace(/\s+/g, (gap) => (/[\n\t]/.test(gap) ? ' ' : gap))
    .trim();
}
