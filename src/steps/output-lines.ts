import { stripVTControlCharacters } from 'node:util';
import { LineSplitter } from '../util/lines.ts';
import { oneLine } from '../util/plain-text.ts';

/** A very long line is cut into pieces. They overlap by this much, so a match can span a cut. */
const OVERLAP = 4096;
const MAX_QUOTE_LENGTH = 200;

export function withoutColours(line: string): string {
  return line.includes('\x1b') ? stripVTControlCharacters(line) : line;
}

/** Calls back with each line of a command's output, for matching. */
export function outputLines(onLine: (line: string) => void): LineSplitter {
  return new LineSplitter(onLine, OVERLAP);
}

/** Finds the first line that matches any pattern, as printed or without its colours. */
export class FirstMatch {
  #line: string | undefined;
  readonly #lines: LineSplitter | undefined;

  constructor(patterns: readonly string[]) {
    if (patterns.length === 0) return;
    // A carriage return starts a line on screen, so ^ and $ match there too.
    const expressions = patterns.map((pattern) => new RegExp(pattern, 'm'));
    this.#lines = outputLines((line) => {
      if (this.#line !== undefined) return;
      const plain = withoutColours(line);
      for (const expression of expressions) {
        const match = expression.exec(plain) ?? (plain === line ? null : expression.exec(line));
        if (!match) continue;
        const start = Math.max(0, match.index - MAX_QUOTE_LENGTH / 2);
        this.#line = oneLine(match.input.slice(start, start + MAX_QUOTE_LENGTH));
        return;
      }
    });
  }

  write(chunk: Buffer): void {
    if (this.#line === undefined) this.#lines?.write(chunk);
  }

  end(): string | undefined {
    this.#lines?.end();
    return this.#line;
  }
}
