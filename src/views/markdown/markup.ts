// Writes users' text into Markdown so that it cannot become markup, a link or a mention.
import { shorten } from '../../util/format.ts';
import { oneLine, plainText } from '../../util/plain-text.ts';

const MAX_NAME_LENGTH = 120;
const MAX_PROSE_LENGTH = 500;
/** A word that no renderer takes for markup, a link, a mention, a reference or an emoji. */
const INERT_WORD = /^[\p{L}\p{N}.,;%()/'"“”…=+-]*:?$|^\d\d:\d\d:\d\d$/u;
const LINKED_WORD = /www\.|gh-\d/i;

function fenceFor(text: string, shortest: number): string {
  const runs = text.match(/`+/g) ?? [];
  return '`'.repeat(runs.reduce((most, run) => Math.max(most, run.length + 1), shortest));
}

/** Sets text as a code span. Backslashes would not do: GitHub finds @mentions after unescaping. */
export function code(text: string, longest = MAX_NAME_LENGTH): string {
  const line = shorten(oneLine(text), longest);
  if (line === '') return '';
  const fence = fenceFor(line, 1);
  const padding = fence.length > 1 ? ' ' : '';
  return fence + padding + line + padding + fence;
}

/** Sets risky words as code. The result must not start a line, where "- " or "1. " is markup. */
export function prose(text: string): string {
  return shorten(oneLine(text), MAX_PROSE_LENGTH).replace(/\S+/g, (word) =>
    INERT_WORD.test(word) && !LINKED_WORD.test(word) ? word : code(word, MAX_PROSE_LENGTH),
  );
}

export function codeBlock(text: string): string {
  const plain = plainText(text);
  const fence = fenceFor(plain, 3);
  return `${fence}text\n${plain}\n${fence}`;
}

/** Escapes `|`. Renderers disagree on `\\|`, so a zero-width space follows a user's backslash. */
function cell(markup: string): string {
  return markup.replaceAll('\\|', '\\\u200b|').replaceAll('|', '\\|');
}

/** The cells must already be Markdown. Returns an empty string if there are no rows. */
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
