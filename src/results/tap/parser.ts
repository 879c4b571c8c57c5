import type { CaseResults } from '../../model/test-case.ts';
import { TapDocument } from './document.ts';
import { parseTapLine } from './line.ts';

/** Reads lines that hold any number of TAP or KTAP documents, and anything else between them. */
export class TapParser {
  /** Whether any document had a version or a plan. It is valid only after `end`. */
  isDeclared = false;
  readonly #results: CaseResults[] = [];
  #document = new TapDocument();

  /** Whether a line that starts like this is TAP, whatever markup it goes on to quote. */
  owns(start: string): boolean {
    const { kind, hashes } = parseTapLine(`${start}…`);
    return this.#document.isInYaml || hashes > 0 || kind !== 'other';
  }

  read(text: string): void {
    const line = parseTapLine(text);
    if (this.#document.endsBefore(line)) this.#endDocument();
    this.#document.read(line);
  }

  readUnterminated(text: string): void {
    const line = parseTapLine(text);
    if (this.#document.endsBefore(line)) this.#endDocument();
    this.#document.readUnterminated(line);
  }

  /** Returns undefined if no line was TAP. */
  end(): CaseResults | undefined {
    this.#endDocument();
    if (this.#results.length === 0) return undefined;
    return {
      cases: this.#results.flatMap((results) => results.cases),
      incomplete: this.#results.find((results) => results.incomplete)?.incomplete,
    };
  }

  #endDocument(): void {
    const results = this.#document.end();
    if (results) this.#results.push(results);
    this.isDeclared ||= this.#document.isDeclared;
    this.#document = new TapDocument();
  }
}
