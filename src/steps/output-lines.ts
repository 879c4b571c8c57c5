import { stripVTControlCharacters } from 'node:util';
import { UserError } from '../util/errors.ts';
import { LineSplitter } from '../util/lines.ts';
import { oneLine } from '../util/plain-text.ts';
import { Pattern } from './patterns/pattern.ts';
import { likelyIntent } from './patterns/spelling.ts';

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

export interface OutputReader {
  write(chunk: Buffer): void;
  end(): void;
}

/** Calls back with all the lines that each chunk completes, as a `Pattern` is costly to start. */
export function outputBatches(onLines: (lines: string[]) => void): OutputReader {
  const lines: string[] = [];
  const splitter = outputLines((line) => lines.push(line));
  const deliver = (): void => {
    if (lines.length > 0) onLines(lines.splice(0));
  };
  return {
    write(chunk) {
      splitter.write(chunk);
      deliver();
    },
    end() {
      splitter.end();
      deliver();
    },
  };
}

function firstMatch(pattern: Pattern, lines: readonly string[]) {
  return pattern.search((expression) => {
    for (const [index, line] of lines.entries()) {
      const plain = withoutColours(line);
      const match = expression.exec(plain) ?? (plain === line ? null : expression.exec(line));
      if (!match) continue;
      const start = Math.max(0, match.index - MAX_QUOTE_LENGTH / 2);
      return { index, quote: oneLine(match.input.slice(start, start + MAX_QUOTE_LENGTH)) };
    }
    return undefined;
  });
}

/** Finds the first line that matches any pattern, as printed or without its colours. */
export class FirstMatch {
  #line: string | undefined;
  #misspelling: string | undefined;
  readonly #patterns: Pattern[];
  readonly #intents: { written: string; intent: Pattern }[];
  readonly #batches = outputBatches((lines) => this.#search(lines));

  constructor(patterns: readonly string[]) {
    this.#patterns = patterns.map((written) => new Pattern(written));
    this.#intents = patterns.flatMap((written) => {
      const intent = likelyIntent(written);
      return intent === undefined ? [] : { written, intent: new Pattern(intent) };
    });
  }

  #search(lines: readonly string[]): void {
    const matches = this.#patterns.flatMap((pattern) => firstMatch(pattern, lines) ?? []);
    this.#line ??= matches.sort((first, second) => first.index - second.index)[0]?.quote;
    for (const { written, intent } of this.#intents) {
      const match = this.#misspelling ? undefined : firstMatch(intent, lines);
      if (!match) continue;
      this.#misspelling = `The pattern '${oneLine(written)}' does not match "${match.quote}", as it is a JavaScript expression that sees one line at a time. To match that line, write '${intent.written}'. If you meant the plain character, put it in brackets, as in [|] or [/].`;
    }
  }

  /** The line that has matched so far. */
  get line(): string | undefined {
    return this.#line;
  }

  /** Why the lack of a match proves nothing, if a pattern was too slow to see all the output. */
  get problem(): string | undefined {
    return this.#line === undefined
      ? this.#patterns.find(({ problem }) => problem)?.problem
      : undefined;
  }

  write(chunk: Buffer): void {
    if (this.#line === undefined && this.#patterns.length > 0) this.#batches.write(chunk);
  }

  /** Returns the line. Throws if there is none only because a pattern is in another dialect. */
  end(): string | undefined {
    this.#batches.end();
    if (this.#line === undefined && this.#misspelling) throw new UserError(this.#misspelling);
    return this.#line;
  }
}
