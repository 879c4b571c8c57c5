import { shorten } from '../../util/format.ts';
import { oneLine, plainText } from '../../util/plain-text.ts';

const LONGEST_NAME = 120;
const LONGEST_PROSE = 500;
/** A word that no renderer takes for markup, a link, a mention, a reference or an emoji. */
const INERT_WORD = /^[\p{L}\p{N}.,;%()/'"“”…=+-]*:?$|^\d\d:\d\d:\d\d$/u;
const LINKED_WORD = /www\.|gh-\d/i;

function fenceFor(text: string, shortest: number): string {
  const runs = text.match(/`+/g) ?? [];
  return '`'.repeat(runs.reduce((most, run) => Math.max(most, run.length + 1), shortest));
}

/** Escapes would not do for a user's text: a forge finds @mentions after it has undone them. */
export function code(text: string, longest = LONGEST_NAME): string {
  const line = shorten(oneLine(text), longest);
  if (line === '') return '';
  const fence = fenceFor(line, 1);
  const padding = fence.length > 1 ? ' ' : '';
  return fence + padding + line + padding + fence;
}

/** A sentence with a user's words in it. It must not start a line, where "- " or "1. " is markup. */
export function prose(text: string): string {
  return shorten(oneLine(text), LONGEST_PROSE).replace(/\S+/g, (word) =>
    INERT_WORD.test(word) && !LINKED_WORD.test(word) ? word : code(word, LONGEST_PROSE),
  );
}

export function codeBlock(text: string): string {
  const plain = plainText(text);
  const fence = fenceFor(plain, 3);
  return `${fence}text\n${plain}\n${fence}`;
}

/** Renderers disagree on `\\|`, so a zero-width space parts a user's backslash from ours. */
function cell(markup: string): string {
  return markup.replaceAll('\\|', '\\\u200b|').replaceAll('|', '\\|');
}

/** The cells are markup already. Empty where there are no rows. */
export function markdownTable(
  head: readonly string[],
  rows: readonly string[][],
  most: number,
): string {
  if (rows.length === 0) return '';
  const lines = [head, head.map(() => '---'), ...rows.slice(0, most)].map(
    (row) => `| ${row.map(cell).join(' | ')} |`,
  );
  return lines.join('\n') + (rows.length > most ? `\n\nAnd ${rows.length - most} more.` : '');
}
