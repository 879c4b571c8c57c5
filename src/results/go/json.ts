// The events of `go test -json`, as `go doc test2json` describes them. Packages interleave.

import * as z from 'zod/mini';
import {
  concatResults,
  type FormatReader,
  type FoundResults,
  type ResultFormat,
} from '../format.ts';
import { printable } from '../text.ts';
import { GO_OUTCOMES, GoPackage } from './package.ts';

const EVENT_START = /^\{"(?:Time":"[^"]*","Action|Action)":"/;

const eventSchema = z.object({
  Action: z.string(),
  Package: z.optional(z.string()),
  Test: z.optional(z.string()),
  Output: z.optional(z.string()),
  Elapsed: z.optional(z.number()),
});
type GoEvent = z.infer<typeof eventSchema>;

function parseEvent(line: string): GoEvent | undefined {
  try {
    return eventSchema.parse(JSON.parse(line));
  } catch {
    return undefined;
  }
}

interface OpenPackage {
  tests: GoPackage;
  /** The package's `ok` or `FAIL` line, which says whether it was cached or failed to build. */
  summary?: string;
}

class GoJsonReader implements FormatReader {
  readonly #results: FoundResults[] = [];
  readonly #open = new Map<string, OpenPackage>();
  #isDamaged = false;

  readLine(line: string): void {
    if (!EVENT_START.test(line)) return;
    const event = parseEvent(line);
    if (!event) this.#isDamaged = true;
    else if (/^(?:start|run|pause|cont|output|pass|fail|skip)$/.test(event.Action)) {
      this.#read(event);
    }
  }

  #read({ Action: action, Package: name = '', Test: test, Output, Elapsed }: GoEvent): void {
    const open = this.#open.get(name) ?? { tests: new GoPackage() };
    this.#open.set(name, open);
    if (action === 'output') readOutput(open, test, printable(Output ?? '').trimEnd());
    else if (test === undefined) this.#endPackage(name, open, action);
    else if (action === 'run') open.tests.start(test);
    else if (action in GO_OUTCOMES) open.tests.finish(test, GO_OUTCOMES[action], Elapsed);
    else open.tests.setPaused(test, action === 'pause');
  }

  #endPackage(name: string, { tests, summary }: OpenPackage, action: string): void {
    if (action === 'start') return;
    this.#open.delete(name);
    const status = action === 'pass' ? 'ok' : 'FAIL';
    // A package is skipped if it has no test files.
    this.#results.push(action === 'skip' ? { cases: [] } : tests.end(name, status, summary));
  }

  end(): FoundResults | undefined {
    for (const [name, { tests }] of this.#open) this.#results.push(tests.end(name, undefined));
    if (this.#results.length === 0) return undefined;
    const incomplete = this.#isDamaged ? 'an event of go test is not valid JSON' : undefined;
    return concatResults([...this.#results, { cases: [], incomplete }]);
  }
}

function readOutput(open: OpenPackage, test: string | undefined, line: string): void {
  if (/^(?:ok {2}|FAIL)\t/.test(line)) open.summary = line;
  else if (!line.startsWith('=== ')) {
    open.tests.switchTo(test);
    // Before Go 1.20, a result that does not start its line comes only as output.
    open.tests.readLine(line);
  }
}

export const goJson: ResultFormat = {
  name: 'go test -json',
  createReader: () => new GoJsonReader(),
};
