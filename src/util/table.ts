import stringWidth from 'string-width-v4';
import { wrap } from './format.ts';

/** The columns that text for people is laid out in. */
export const TEXT_WIDTH = 80;
/** No column is cut or wrapped to less than this. */
const NARROWEST = 20;
/** A last column up to this wide stays on one line while another column can be cut. */
const SHORT_LAST_COLUMN = 36;

/** The number of terminal columns that the text takes: 2 for a wide character, 0 for an accent. */
export const displayWidth: (text: string) => number = stringWidth;

export function padToWidth(text: string, width: number): string {
  return text + ' '.repeat(Math.max(0, width - displayWidth(text)));
}

function cutToWidth(text: string, width: number): string {
  if (displayWidth(text) <= width) return text;
  const characters = [...text].slice(0, width);
  while (displayWidth(characters.join('')) >= width) characters.pop();
  return `${characters.join('')}…`;
}

export interface TableLimit {
  /** The last column is wrapped to keep the lines within this. */
  width: number;
  /** The column whose cells may be cut short. */
  cut?: number;
}

/** Returns the rows as lines, with their columns aligned. */
export function table(
  rows: readonly (readonly string[])[],
  { width, cut }: TableLimit = { width: Infinity },
): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? 0, displayWidth(cell));
    });
  }
  const lastWidth = widths.pop() ?? 0;
  const margin = (): number => widths.reduce((sum, each) => sum + each + 2, 0);
  if (cut !== undefined) {
    const full = widths[cut] ?? 0;
    const excess = margin() + Math.min(lastWidth, SHORT_LAST_COLUMN) - width;
    widths[cut] = Math.min(full, Math.max(NARROWEST, full - excess));
  }
  const room = Math.max(NARROWEST, width - margin());
  return rows.flatMap((row) => {
    const start = widths.map(
      (each, at) => `${padToWidth(cutToWidth(row[at] ?? '', each), each)}  `,
    );
    const last = row[widths.length] ?? '';
    const lines = displayWidth(last) > room ? wrap(last, room).split('\n') : [last];
    return lines.map((line, at) =>
      `${at ? ' '.repeat(margin()) : start.join('')}${line}`.trimEnd(),
    );
  });
}
