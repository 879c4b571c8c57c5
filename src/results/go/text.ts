// The output of `go test`, with or without -v. A package's name comes after its tests.

import {
  concatResults,
  type FormatReader,
  type FoundResults,
  type ResultFormat,
} from '../format.ts';
import { GoPackage } from './package.ts';

const PROGRESS = /=== (RUN|PAUSE|CONT|NAME) +(\S*)$/;
const SUMMARY = /^(ok|FAIL) *[\t ](\S+)[\t ]+(\d+\.\d+s\b.*|\(cached\).*|\[\w+ failed\])$/;

class GoTextReader implements FormatReader {
  readonly #results: FoundResults[] = [];
  #package = new GoPackage();

  readLine(text: string): void {
    // The events of -json quote this format.
    if (text.startsWith('{"') && text.includes('"Action":')) return;
    const line = text.trimEnd();
    const [, status, name = '', note] = SUMMARY.exec(line) ?? [];
    // TAP has lines such as "ok 1 0.5s", but never with a tab.
    if ((status === 'ok' || status === 'FAIL') && (line.includes('\t') || /\D/.test(name))) {
      this.#results.push(this.#package.end(name, status, note));
      this.#package = new GoPackage();
    } else if (!this.#readProgress(line)) this.#package.readLine(line);
  }

  #readProgress(line: string): boolean {
    const match = line.includes('=== ') ? PROGRESS.exec(line) : null;
    // Behind indentation or "#", a test or a TAP comment is quoting it.
    if (!match || /^[\s#]/.test(line)) return false;
    const [, word, name = ''] = match;
    if (word === 'RUN') this.#package.start(name);
    else if (word === 'NAME') this.#package.switchTo(name);
    else this.#package.setPaused(name, word === 'PAUSE');
    return true;
  }

  end(): FoundResults | undefined {
    const open = this.#package;
    const isTentative = this.#results.length === 0 && !open.isVerbose;
    // A test program that is run without go prints no summary, and neither does one that is killed.
    if (!open.isEmpty) this.#results.push(open.end('', undefined));
    return this.#results.length > 0 ? { ...concatResults(this.#results), isTentative } : undefined;
  }
}

export const goText: ResultFormat = { name: 'go test', createReader: () => new GoTextReader() };
