import type { Overlay, Screen } from '../terminal.ts';
import { TerminalCursor } from './cursor.ts';

/** Output that comes this soon after a redraw waits for the next one, to avoid flicker. */
const FRAME_MS = 50;
const MAX_WAITING_BYTES = 1 << 16;

/** Down one row in the same column, scrolling if need be. */
const DOWN = '\x1bD';
const ERASE_RIGHT = '\x1b[K';
const ERASE_DOWN = '\x1b[J';
const up = (rows: number): string => `\x1b[${rows}A`;
/** Saving the cursor saves the output's colours too. */
const keepingCursor = (text: string): string => `\x1b7\x1b[m${text}\x1b8`;
const withoutWrapping = (text: string): string => `\x1b[?7l${text}\x1b[?7h`;

const ERASE_FOOTER = DOWN + keepingCursor(`\r${ERASE_DOWN}`) + up(1);

function frame(lines: readonly string[]): string {
  if (lines.length === 0) return '';
  const makeRoom = DOWN.repeat(lines.length) + up(lines.length);
  const text = lines.map((line) => `\r\n${line}`).join('');
  return makeRoom + keepingCursor(withoutWrapping(text + ERASE_DOWN));
}

/**
 * Keeps a few lines under the output. Between writes the cursor stays above them, at the end of the
 * output. Erasing is then "clear all below", which still works after the window has been resized.
 * Each write restores every terminal mode that it changes.
 */
export class Footer implements Overlay {
  readonly cursor = new TerminalCursor();
  #waiting: Buffer[] = [];
  #waitingBytes = 0;
  #frameTimer: NodeJS.Timeout | undefined;
  /** The footer that is on the screen, and whether the cursor's line was empty when it was drawn. */
  #shown: { frame: string; onEmptyLine: boolean } | undefined;

  /** Each of `lines` must fit the screen. */
  constructor(
    private readonly screen: Screen,
    private readonly lines: () => string[],
  ) {}

  write(data: Buffer | string): void {
    const copy = Buffer.from(data);
    this.cursor.follow(copy);
    this.#waiting.push(copy);
    this.#waitingBytes += copy.length;
    if (!this.#frameTimer || !this.#shown) this.draw();
    else if (this.#waitingBytes > MAX_WAITING_BYTES) this.erase();
  }

  draw(): void {
    // A slow terminal gets the output without the footer, or redraws would pile up.
    const possible = this.screen.idle() && this.cursor.canBorrow(this.screen.size().columns);
    if (!possible && this.#waiting.length === 0) return;
    this.#paint(possible ? frame(this.lines()) : '');
    clearTimeout(this.#frameTimer);
    this.#frameTimer = setTimeout(() => {
      this.#frameTimer = undefined;
      if (this.#waiting.length > 0) this.draw();
    }, FRAME_MS).unref();
  }

  /** Leaves all the output, and nothing else, on the screen. */
  erase(): void {
    this.#paint('');
  }

  /** Like `erase`, but spares the cursor's line, which may by now hold a shell's prompt. */
  eraseBelow(): void {
    if (this.#shown) this.#shown.onEmptyLine = false;
    this.erase();
  }

  #paint(next: string): void {
    const output = this.#waiting.splice(0);
    const shown = this.#shown;
    if (output.length === 0 && next === (shown?.frame ?? '')) return;
    this.#waitingBytes = 0;
    this.#shown = next ? { frame: next, onEmptyLine: this.cursor.onEmptyLine } : undefined;
    // If the user pressed Enter, the cursor has moved into the footer, so clear its line too.
    const ownLine = shown?.onEmptyLine ? `\r${ERASE_RIGHT}` : '';
    const below = shown ? ERASE_FOOTER : '';
    this.screen.write(Buffer.concat([Buffer.from(ownLine + below), ...output, Buffer.from(next)]));
  }
}
