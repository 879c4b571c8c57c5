// biome-ignore-all lint/suspicious/noControlCharactersInRegex: these read escape sequences.

/** Beyond this we stop following a line, and wait for the next. */
const LONGEST_LINE = 4096;
/** Moving up or to a row, saving the cursor, a scrolling region, or the alternate screen. */
const TAKES_OVER = /\x1b(?:[7M]|\[[\d;]*[AFHdfrs]|\[\?(?:47|1047|1049)h)/;
/** Colours, erasing in a line, showing the cursor, titles and links. */
const STAYS_PUT = /\x1b(?:\[[\d;:]*[mK]|\[\?25[hl]|\(B|\][^\x07\x1b]*(?:\x07|\x1b\\))/g;
const TO_FIRST_COLUMN = /\x1b\[[01]?G/g;
const TAB_WIDTH = 8;

/** Follows what is written, to know when the cursor can be borrowed and put back unnoticed. */
export class TerminalCursor {
  /** What came since the cursor was last in the first column, in Latin-1 to keep every byte. */
  #written = '';
  #tooLong = false;
  #takenOver = false;
  /** Nothing has been written on its line. */
  onEmptyLine = true;

  follow(data: Buffer): void {
    if (data.length === 0) return;
    const text = (this.#written + data.toString('latin1')).replace(TO_FIRST_COLUMN, '\r');
    this.#takenOver ||= TAKES_OVER.test(text);
    const start = Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1;
    this.#tooLong = (this.#tooLong && start === 0) || text.length - start > LONGEST_LINE;
    this.#written = text.slice(start).slice(-LONGEST_LINE);
    this.onEmptyLine = text.endsWith('\n');
  }

  /** The program that drew on the screen by itself has ended. */
  reclaim(): void {
    this.#takenOver = false;
  }

  canBorrow(columns: number): boolean {
    if (this.#takenOver || this.#tooLong) return false;
    const text = Buffer.from(this.#written, 'latin1').toString().replace(STAYS_PUT, '');
    // In the middle of an escape sequence or of a character.
    if (text.includes('\x1b') || text.endsWith('\ufffd')) return false;
    // After the last column a wrap is pending, which any move cancels: stay clear of that.
    if (/^[ -~]+$/.test(text)) return text.length % columns !== 0;
    const widest = text.replace(/[^\0-~]/gu, '..').replaceAll('\t', ' '.repeat(TAB_WIDTH));
    return widest.length < columns;
  }
}
