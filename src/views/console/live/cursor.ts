// biome-ignore-all lint/suspicious/noControlCharactersInRegex: these read escape sequences.

/** A longer line is not tracked, and the status stays hidden until the next line. */
const MAX_LINE_LENGTH = 4096;
/** Signs of a full-screen program: row moves, saved cursor, scroll region, alternate screen. */
const FULL_SCREEN = /\x1b(?:[7M]|\[[\d;]*[AFHdfrs]|\[\?(?:47|1047|1049)h)/;
/** Sequences that leave the cursor in place: colours, line erasing, visibility, titles, links. */
const ZERO_WIDTH = /\x1b(?:\[[\d;:]*[mK]|\[\?25[hl]|\(B|\][^\x07\x1b]*(?:\x07|\x1b\\))/g;
const TO_FIRST_COLUMN = /\x1b\[[01]?G/g;
const TAB_WIDTH = 8;

/** Tracks the output, to tell when the cursor can be moved away and back without harm. */
export class TerminalCursor {
  /** What came since the cursor was last in the first column, in Latin-1 to keep every byte. */
  #written = '';
  #tooLong = false;
  #fullScreen = false;
  /** Whether nothing has been written on the cursor's line. */
  onEmptyLine = true;

  follow(data: Buffer): void {
    if (data.length === 0) return;
    const text = (this.#written + data.toString('latin1')).replace(TO_FIRST_COLUMN, '\r');
    this.#fullScreen ||= FULL_SCREEN.test(text);
    const start = Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1;
    this.#tooLong = (this.#tooLong && start === 0) || text.length - start > MAX_LINE_LENGTH;
    this.#written = text.slice(start).slice(-MAX_LINE_LENGTH);
    this.onEmptyLine = text.endsWith('\n');
  }

  /** Call this when a step ends, as any full-screen program has ended with it. */
  reclaim(): void {
    this.#fullScreen = false;
  }

  canBorrow(columns: number): boolean {
    if (this.#fullScreen || this.#tooLong) return false;
    const text = Buffer.from(this.#written, 'latin1').toString().replace(ZERO_WIDTH, '');
    // The output stops in the middle of an escape sequence or of a character.
    if (text.includes('\x1b') || text.endsWith('\ufffd')) return false;
    // A cursor in the last column is about to wrap, and moving it would cancel the wrap.
    if (/^[ -~]+$/.test(text)) return text.length % columns !== 0;
    const widest = text.replace(/[^\0-~]/gu, '..').replaceAll('\t', ' '.repeat(TAB_WIDTH));
    return widest.length < columns;
  }
}
