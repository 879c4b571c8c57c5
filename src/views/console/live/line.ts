// One line of the live status: styled cells, clipped to the width of the terminal.
import { styleText } from 'node:util';
import { oneLine } from '../../../util/plain-text.ts';
import { displayWidth } from '../../../util/table.ts';

export type StatusStyle = 'bold' | 'dim' | 'green' | 'red' | 'yellow' | 'cyan';

export interface Cell {
  text: string;
  style?: StatusStyle;
  /** The least number of columns, to line up with the cells above and below. */
  width?: number;
}

export type StatusLine = Cell[];

const GAP = 2;

/** A cell's text may be the user's, so its newlines and escape sequences are removed. */
export function cell(text: string, style?: StatusStyle, width?: number): Cell {
  return { text: oneLine(text), style, width };
}

export const widest = (texts: readonly string[]): number =>
  Math.max(0, ...texts.map((text) => displayWidth(oneLine(text))));

export const lineWidth = (line: StatusLine): number =>
  line.reduce((sum, { text }) => sum + GAP + displayWidth(text), -GAP);

function clip(text: string, room: number): string {
  if (displayWidth(text) <= room) return text;
  let kept = '';
  let used = 1;
  for (const character of text) {
    used += displayWidth(character);
    if (used > room) break;
    kept += character;
  }
  return `${kept}…`;
}

export function renderLine(line: StatusLine, columns: number, coloured: boolean): string {
  let rendered = '';
  let used = 0;
  let start = 0;
  for (const { text, style, width = 0 } of line.filter((some) => some.text || some.width)) {
    if (start >= columns) break;
    const shown = clip(text, columns - start);
    rendered += ' '.repeat(start - used);
    rendered += style && coloured ? styleText(style, shown, { validateStream: false }) : shown;
    used = start + displayWidth(shown);
    start = Math.max(used, start + width) + GAP;
  }
  return rendered;
}
