// Finds the source files that a failure names, as a stack trace or an assertion does.
import { LineSplitter } from '../../util/lines.ts';
import { plainText } from '../../util/plain-text.ts';

/** A failure comes late in the output, so the files that were named last are kept. */
const MAX_FILES = 24;
const MAX_LINE_LENGTH = 500;

/** A file with a line number: `a.c:12`, `"a.py", line 12`, `a.pl line 12`, `a.cs:line 12`, `a.cpp(12)`. */
const LOCATION = /(?<![\w./@+-])([\w./@+-]+\.[a-z]\w{0,5})(?::(?:line )?|"?,? line |\()\d/gi;
const COMPILER_REMARK = /\b(?:warning|note|remark):|Warning: |^In file included from/;
/** A file of a library may have the name of one of the project's. */
const LIBRARY =
  /(?:^|\/)(?:node_modules|site-packages|dist-packages|sysdeps|rustc|\.cargo)\/|^\/usr\/(?:lib|include)/;

/** Collects the names as output arrives, in bounded memory. */
export class NamedFiles {
  readonly #splitter = new LineSplitter((line) => this.#read(line));
  readonly #names = new Set<string>();

  write(chunk: Buffer): void {
    this.#splitter.write(chunk);
  }

  end(): string[] {
    this.#splitter.end();
    return [...this.#names];
  }

  #read(printed: string): void {
    if (!/[:( ]\d/.test(printed)) return;
    const line = plainText(printed.slice(0, MAX_LINE_LENGTH));
    if (COMPILER_REMARK.test(line)) return;
    for (const [, name = ''] of line.matchAll(LOCATION)) {
      if (LIBRARY.test(name)) continue;
      this.#names.delete(name);
      this.#names.add(name);
      const [oldest = ''] = this.#names;
      if (this.#names.size > MAX_FILES) this.#names.delete(oldest);
    }
  }
}

export function filesNamedIn(text: string): string[] {
  const files = new NamedFiles();
  files.write(Buffer.from(text));
  return files.end();
}

/** A name that fits more files than this says too little. */
const MAX_MATCHES = 3;

/**
 * Returns the tracked files that the names may mean. A name may start above the top of the
 * checkout, as an absolute one does, or below it, as Java's do.
 */
export function matchTrackedFiles(names: readonly string[], tracked: readonly string[]): string[] {
  const matches = names.flatMap((printed) => {
    const name = `/${printed.replace(/^(?:.*\/)?\.\.?\/|^\/+/, '')}`;
    const base = name.slice(name.lastIndexOf('/') + 1);
    const alike = tracked.filter((path) => path.endsWith(base));
    const [longest] = alike
      .filter((path) => name.endsWith(`/${path}`))
      .sort((a, b) => b.length - a.length);
    const deeper = alike.filter((path) => path.endsWith(name));
    return longest ?? (deeper.length <= MAX_MATCHES ? deeper : []);
  });
  return [...new Set(matches)].sort();
}
