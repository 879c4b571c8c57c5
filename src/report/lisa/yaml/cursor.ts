/** A fault in a LISA report, with its offset in the text. */
export class LisaReportError extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

// LISA writes YAML 1.1, where the Unicode line and paragraph separators end a line too.
const BREAKS = '\n\u2028\u2029';
const BLANKS = /[ \n\u2028\u2029]*/y;
const COMMENT = /#.*/y;

/** A position in a YAML text that only moves forward. */
export class TextCursor {
  offset = 0;
  private lineStart = 0;
  private contentStart = 0;

  constructor(readonly text: string) {}

  /** The character at the cursor, or '' at the end. */
  get char(): string {
    return this.text.charAt(this.offset);
  }

  /**
   * The cursor's column. It is exact on any line that `skipBlanks` entered, which is all that block
   * structure needs.
   */
  get column(): number {
    return this.offset - this.lineStart;
  }

  get startsLine(): boolean {
    return this.offset === this.contentStart;
  }

  get endsDocument(): boolean {
    return this.char === '' || (this.column === 0 && (this.sees('---') || this.sees('...')));
  }

  /** Whether an indicator such as `-` is next, rather than a word that begins like one. */
  sees(indicator: string): boolean {
    if (!this.text.startsWith(indicator, this.offset)) return false;
    const next = this.text.charAt(this.offset + indicator.length);
    return next === ' ' || next === '\n' || next === '';
  }

  /** Moves past an indicator and the blanks after it, if it is next. */
  accept(indicator: string): boolean {
    if (!this.sees(indicator)) return false;
    this.offset += indicator.length;
    this.skipBlanks();
    return true;
  }

  /** Moves past whatever a sticky pattern matches here, and returns it. */
  take(pattern: RegExp): string {
    pattern.lastIndex = this.offset;
    if (!pattern.test(this.text)) return '';
    const taken = this.text.slice(this.offset, pattern.lastIndex);
    this.offset = pattern.lastIndex;
    return taken;
  }

  /** Moves past spaces, line breaks and comments. */
  skipBlanks(): void {
    const start = this.offset;
    do this.take(BLANKS);
    while (this.take(COMMENT) !== '');
    let lineStart = this.offset;
    while (lineStart > start && this.text[lineStart - 1] === ' ') lineStart--;
    if (!BREAKS.includes(this.text.charAt(lineStart - 1))) return;
    this.lineStart = lineStart;
    this.contentStart = this.offset;
  }

  fail(problem: string, offset = this.offset): never {
    throw new LisaReportError(problem, offset);
  }
}
