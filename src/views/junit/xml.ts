import { escapeText } from '../escape.ts';

export type XmlAttributes = Record<string, string | number | undefined>;

/** A parser would turn a literal tab or newline into a space. */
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
