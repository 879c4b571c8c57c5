import { parseDocument } from 'yaml';
import { isFailure } from '../build-case.ts';
import { appendDetails } from '../text.ts';
import type { TestNode } from './level.ts';
import type { TapLine } from './line.ts';

const CONTINUATION = ' '.repeat(8);
const OPENS_QUOTE = /^\s*\w+: "(?:[^"\\]|\\.)*$/;
const CLOSES_QUOTE = /^(?:[^"\\]|\\.)*"/;

/** The diagnostics between `---` and `...` after a result. Nothing in there is a result. */
export class YamlBlock {
  readonly #test: TestNode;
  readonly #depth: number;
  #source = '';
  #inQuotes = false;

  constructor(test: TestNode, depth: number) {
    this.#test = test;
    this.#depth = depth;
  }

  /** `outside` means that the block broke off, and that this line is TAP again. */
  read(line: TapLine): 'inside' | 'last' | 'outside' {
    const { text, depth } = line;
    if (depth === this.#depth && text.trim() === '...') return 'last';
    if (depth < this.#depth && !this.#inQuotes) {
      if (isSurelyTap(line)) return 'outside';
      if (text !== '') return 'inside'; // Noise from another writer.
    }
    // vitest does not indent the later lines of a quoted message.
    const content = text.replace(/^\s+/, (space) => space.slice(this.#depth));
    this.#source = appendDetails(
      this.#source,
      `${this.#inQuotes ? CONTINUATION + text : content}\n`,
    );
    this.#inQuotes = this.#inQuotes ? !CLOSES_QUOTE.test(text) : OPENS_QUOTE.test(text);
    return 'inside';
  }

  /** Adds what the block says to its test. */
  close(): void {
    const test = this.#test;
    const milliseconds = /^duration_ms: ([\d.]+)$/m.exec(this.#source)?.[1];
    if (milliseconds) test.seconds = Number(milliseconds) / 1000;
    // Parsing YAML is slow, and node --test writes a block for every test that passes.
    if (!isFailure(test.outcome)) return;
    const document = parseDocument(this.#source, { prettyErrors: false, uniqueKeys: false });
    const firstText = (...paths: string[][]) =>
      paths.map((path) => document.getIn(path)).find((value) => typeof value === 'string');
    test.details = this.#source;
    test.message = firstText(['message'], ['error', 'message'], ['error']) ?? test.message;
    test.exception = firstText(['error', 'name'], ['name']);
    test.failureType = /^failureType: '(\w+)'$/m.exec(this.#source)?.[1];
  }
}

function isSurelyTap(line: TapLine): boolean {
  if (line.kind === 'other' || line.hashes > 0) return false;
  return (
    line.kind !== 'point' || line.point.number !== undefined || line.point.outcome !== 'passed'
  );
}
