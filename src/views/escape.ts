import { plainText } from '../util/plain-text.ts';

/** XML has no way to write these, not even as references. `plainText` takes the controls. */
const FORBIDDEN = /[\p{Surrogate}\ufffe\uffff]/gu;
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** Text for XML or HTML. */
export function escapeText(text: string): string {
  return plainText(text)
    .replace(FORBIDDEN, '\ufffd')
    .replace(/[&<>"]/g, (character) => ENTITIES[character] as string);
}
