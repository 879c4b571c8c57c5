import type { Overlay, Screen } from '../terminal.ts';
import { TerminalCursor } from './cursor.ts';

/** Output that follows a frame this closely waits for the next, so that nothing flickers. */
const FRAME_MS = 50;
const MOST_WAITING_BYTES = 1 << 16;

/** Down one row in the same column, scrolling if need be. */
const DOWN = '\x1bD';
const ERASE_RIGHT = '\x1b[K';
const ERASE_DOWN = '\x1b[J';
const up = (rows: number): string => `\x1b[${rows}A`;
/** Saving the cursor saves the output's colours too. */
const thenComeBack = (text: string): string => `\x1b7\x1b[m${text}\x1b8`;
const unwrapped = (text: string): string => `\x1b[?7l${text}\x1b[?7h`;

const ERASE_FOOTER = DOWN + thenComeBack(`\r${ERASE_DOWN}`) + up(1);

function frame(lines: readonly string[]): string {
  if (lines.length === 0) return '';
  const makeRoom = DOWN.repeat(lines.length) + up(lines.length);
  const text = lines.map((line) => `\r\n${line}`).join('');
  return makeRoom + thenComeBack(unwrapped(text + ERASE_DOWN));
}

/**
 * Keeps a few lines under the output. The cursor rests where the output left it, above them, so
 * erasing needs no count of rows that a resize would spoil, and no mode outlives a write.
 */
export class Footer implements Overlay {
  readonly cursor = new TerminalCursor();
  #waiting: Buffer[] = [];
  #waitingBytes = 0;
  #cooling: NodeJS.Timeout | undefined;
  /** The frame on the screen, and whether the cursor's own line holds nothing of the output's. */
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
    if (!this.#cooling || !this.#shown) this.draw();
    else if (this.#waitingBytes > MOST_WAITING_BYTES) this.erase();
  }

  draw(): void {
    // A terminal that lags gets the output alone, or frames would pile up.
    const possible = this.screen.idle() && this.cursor.canBorrow(this.screen.size().columns);
    if (!possible && this.#waiting.length === 0) return;
    this.#paint(possible ? frame(this.lines()) : '');
    clearTimeout(this.#cooling);
    this.#cooling = setTimeout(() => {
      this.#cooling = undefined;
      if (this.#waiting.length > 0) this.draw();
    }, FRAME_MS).unref();
  }

  /** Leaves all the output, and nothing else, on the screen. */
  erase(): void {
    this.#paint('');
  }

  /** As `erase`, where the cursor's own line may by now hold a shell's prompt. */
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
    // Where the user has pressed Enter, the cursor has come down into the frame.
    const ownLine = shown?.onEmptyLine ? `\r${ERASE_RIGHT}` : '';
    const below = shown ? ERASE_FOOTER : '';
    this.screen.write(Buffer.concat([Buffer.from(ownLine + below), ...output, Buffer.from(next)]));
  }
}
