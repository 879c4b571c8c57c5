import { plainText } from '../util/plain-text.ts';

/** XML cannot hold these, even as references. `plainText` removes the control characters. */
const FORBIDDEN = /[\p{Surrogate}\ufffe\uffff]/gu;
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** Escapes text for XML or HTML. */
export function escapeText(text: string): string {
  return plainText(text)
    .replace(FORBIDDEN, '\ufffd')
    .replace(/[&<>"]/g, (character) => ENTITIES[character] as string);
}

export type XmlAttributes = Record<string, string | number | undefined>;

/** Tabs and newlines are escaped too, as a parser would turn them into spaces. */
function escapeAttribute(value: string): string {
  return escapeText(value).replace(/[\t\n]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** `content` is text, or elements that are already written. */
export function element(
  tag: string,
  attributes: XmlAttributes,
  content: string | readonly string[] = '',
): string {
  const written = Object.entries(attributes).map(([name, value]) =>
    value === undefined ? '' : ` ${name}="${escapeAttribute(String(value))}"`,
  );
  const start = `<${tag}${written.join('')}`;
  if (content.length === 0) return `${start}/>`;
  const inner = typeof content === 'string' ? escapeText(content) : `\n${content.join('\n')}\n`;
  return `${start}>${inner}</${tag}>`;
}
