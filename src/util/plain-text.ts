import { stripVTControlCharacters } from 'node:util';

/** Text that cannot steer a terminal: no escape sequence, and no control but tab and newline. */
export function plainText(text: string): string {
  return stripVTControlCharacters(text).replace(/[^\P{Cc}\t\n]/gu, '');
}

export function oneLine(text: string): string {
  return plainText(text)
    .replace(/\s+/g, (gap) => (/[\n\t]/.test(gap) ? ' ' : gap))
    .trim();
}
