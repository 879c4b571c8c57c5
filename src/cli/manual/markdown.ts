// What the generated pages of the manual share.
import { wrap } from '../../util/format.ts';

export const codeSpan = (text: string): string => `\`${text}\``;

/** A quoted command, a flag, a variable, or a character that markdown would take for markup. */
const SPECIAL =
  /"((?:bisector|git) [^"]+)"|((?<![\w-])(?:--[a-z][a-z-]*|-[no]\b)|\$[A-Z_]+)|[\\|<*_[$]/g;

/** Turns the plain text of a declaration into markdown. */
export const toMarkdown = (text: string): string =>
  text.replace(SPECIAL, (match, command?: string, name?: string) => {
    const literal = command ?? name;
    return literal === undefined ? `\\${match}` : codeSpan(literal);
  });

/** A line must not start with "- ", which would open a list. */
export const toParagraph = (text: string): string =>
  wrap(toMarkdown(text), 110).replace(/\n- /g, ' -\n');

export const exampleBlock = (language: string, text: string): string =>
  `\`\`\`${language}\n${text}\n\`\`\``;

export function pipeTable(head: readonly string[], rows: readonly string[][]): string {
  const line = (cells: readonly string[]): string => `| ${cells.join(' | ')} |`;
  return [line(head), `|${'---|'.repeat(head.length)}`, ...rows.map(line)].join('\n');
}

/** `source` is the folder of the declarations. */
export function generatedPage(source: string, blocks: readonly string[]): string {
  return `${[`<!-- Written by "npm run docs" from ${source}. -->`, ...blocks].join('\n\n')}\n`;
}
