import { decoderFor, decodeUtf8 } from '../encoding.ts';
import {
  concatResults,
  type DocumentReader,
  type DocumentStart,
  type FormatReader,
  type FoundResults,
  type ResultFormat,
} from '../format.ts';
import { JunitDocument } from './document.ts';

// `<testsuite` starts a document only at the start of a line, or after markup, a log prefix or
// progress dots. Anywhere else it is taken for ordinary text.
const BEFORE_ROOT = /(?:^|[>\].])$/;
const DECLARED_ENCODING = /<\?xml\s[^<>]{0,80}encoding\s*=\s*["']([\w.:-]+)/;

class JunitReader implements FormatReader {
  readonly #results: FoundResults[] = [];
  #declaredEncoding: string | undefined;

  readLine(line: string): void {
    this.#declaredEncoding = DECLARED_ENCODING.exec(line)?.[1] ?? this.#declaredEncoding;
  }

  openDocument({ before, mark, isUnicode }: DocumentStart): DocumentReader | undefined {
    if (!mark.startsWith('<testsuite') || !BEFORE_ROOT.test(before.trim())) return undefined;
    this.readLine(before);
    const encoding = isUnicode ? undefined : this.#declaredEncoding;
    this.#declaredEncoding = undefined;
    const decode = encoding ? decoderFor(encoding) : decodeUtf8;
    return new JunitDocument(decode, (results) => this.#results.push(results));
  }

  end(): FoundResults | undefined {
    return this.#results.length > 0 ? concatResults(this.#results) : undefined;
  }
}

export const junit: ResultFormat = {
  name: 'JUnit XML',
  documentStart: /<testsuites?(?=[ \t\r\n/>])/,
  createReader: () => new JunitReader(),
};
