import { SaxesParser } from 'saxes';
import type { Bytes, Decode } from '../encoding.ts';
import type { DocumentReader, ReadResults } from '../format.ts';
import type { Piece } from '../scanner.ts';
import { CaseCollector } from './collector.ts';
import { CLOSERS, type Context, contextAfter, MARKUP_DELIMITERS, wellFormed } from './markup.ts';

const MAX_XML_ERRORS = 100;

/**
 * One JUnit document, from its root tag on. The XML parser holds a whole text or attribute in
 * memory, so it is fed the scanner's bounded runs instead of the stream.
 */
export class JunitDocument implements DocumentReader {
  readonly #xml = new SaxesParser({ position: false, xmlns: false } as const);
  readonly #collector = new CaseCollector();
  readonly #decode: Decode;
  #context: Context = 'text';
  #lastTagMark = '';
  #depth = 0;
  #errors = 0;
  #problem: string | undefined;

  constructor(
    decode: Decode,
    private readonly onEnd: (results: ReadResults) => void,
  ) {
    this.#decode = decode;
    this.#xml.on('opentag', ({ name, attributes }) => {
      this.#depth++;
      this.#collector.open(name, attributes);
    });
    this.#xml.on('closetag', ({ name, isSelfClosing }) => {
      this.#depth--;
      // The parser also closes the elements that a mismatched end tag jumps over.
      if (!isSelfClosing && this.#lastTagMark !== `</${name}`) this.#collector.markCaseIncomplete();
      this.#collector.close(name);
    });
    this.#xml.on('text', (text) => this.#collector.addText(text));
    this.#xml.on('cdata', (text) => this.#collector.addText(text));
    this.#xml.on('error', ({ message }) => {
      this.#errors++;
      this.#problem ??= `the JUnit XML is malformed: ${message}`;
      this.#collector.markCaseIncomplete();
    });
  }

  get marks(): RegExp {
    return MARKUP_DELIMITERS[this.#context];
  }

  read({ run, mark }: Piece): boolean {
    if (this.#context === 'text') this.#lastTagMark = mark;
    if (this.#context === 'comment') this.#collector.addComment(run);
    this.#write(run, mark);
    this.#context = contextAfter(this.#context, mark);
    const rootIsClosed = this.#depth === 0 && this.#context === 'text';
    // So many errors mean that the document broke off, and that this is other output.
    const isOver = rootIsClosed || this.#errors > MAX_XML_ERRORS;
    if (isOver) this.#end();
    return isOver;
  }

  cutOff(rest: Bytes): void {
    this.#problem ??= 'the JUnit XML is cut off';
    this.#collector.markDocumentIncomplete();
    this.#write(rest, CLOSERS[this.#context]);
    this.#end();
  }

  #write(run: Bytes, mark: string): void {
    this.#xml.write(run ? wellFormed(this.#context, this.#decode(run)) + mark : mark);
  }

  #end(): void {
    const results = this.#collector.end();
    this.onEnd({ ...results, incomplete: this.#problem ?? results.incomplete });
  }
}
