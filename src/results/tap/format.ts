import {
  concatResults,
  type FormatReader,
  type FoundResults,
  type ResultFormat,
} from '../format.ts';
import { TapDocument } from './document.ts';
import { parseTapLine } from './line.ts';

/** Reads lines that hold any number of TAP or KTAP documents, and anything else between them. */
class TapReader implements FormatReader {
  readonly #results: FoundResults[] = [];
  #document = new TapDocument();
  #isDeclared = false;

  owns(start: string): boolean {
    const { kind, hashes } = parseTapLine(`${start}…`);
    return this.#document.isInYaml || hashes > 0 || kind !== 'other';
  }

  readLine(text: string, isWhole: boolean): void {
    const line = parseTapLine(text);
    if (this.#document.endsBefore(line)) this.#endDocument();
    if (isWhole) this.#document.read(line);
    else this.#document.readUnterminated(line);
  }

  end(): FoundResults | undefined {
    this.#endDocument();
    if (this.#results.length === 0) return undefined;
    // Without a version or a plan, a test of another runner may just have printed "ok".
    return { ...concatResults(this.#results), isTentative: !this.#isDeclared };
  }

  #endDocument(): void {
    const results = this.#document.end();
    if (results) this.#results.push(results);
    this.#isDeclared ||= this.#document.isDeclared;
    this.#document = new TapDocument();
  }
}

export const tap: ResultFormat = { name: 'TAP, KTAP', createReader: () => new TapReader() };
