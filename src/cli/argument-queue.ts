import { existsSync } from 'node:fs';
import { split } from 'shlex';
import { readCommandLine } from '../plan/steps-file.ts';
import { readInputFile } from '../system/input-file.ts';
import { messageOf, UserError } from '../util/errors.ts';

/** Files may include other files. This limit stops a file that includes itself. */
const MAX_FILES = 100;

/** The arguments that are still to be read. `@FILE` and --cli-options insert more at the front. */
export class ArgumentQueue {
  readonly files: string[] = [];
  readonly warnings: string[] = [];
  readonly #warn = (text: string): void => void this.warnings.push(text);

  constructor(public pending: string[]) {}

  /** The next argument, after any `@FILE` has been replaced with its lines. */
  async next(role: 'flag' | 'value'): Promise<string | undefined> {
    for (;;) {
      const argument = this.pending.shift();
      if (argument === undefined || !/^@./.test(argument)) return argument;
      const path = argument.slice(1);
      // A value may well start with @, as the revision @~3 does.
      if (role === 'value' && !existsSync(path)) return argument;
      const lines = (await readInputFile(path, this.#warn)).split('\n');
      this.#insert(
        path,
        lines.filter((line) => line !== ''),
      );
    }
  }

  async insertOptionsFile(path: string): Promise<void> {
    const { value = '', at = path } = (await readCommandLine(path, this.#warn)) ?? {};
    if (value === '') this.#warn(`--cli-options: ${path} has no "cmd-line".`);
    let words: unknown;
    try {
      words = typeof value === 'string' ? split(value) : value;
    } catch (error) {
      throw new UserError(`${at}: cmd-line: ${messageOf(error)}.`);
    }
    if (!Array.isArray(words) || !words.every((word) => typeof word === 'string')) {
      throw new UserError(`${at}: cmd-line: expected text, or a list of arguments.`);
    }
    this.#insert(path, words);
  }

  #insert(path: string, words: string[]): void {
    if (this.files.push(path) > MAX_FILES) {
      throw new UserError(`${path} includes itself, or more than ${MAX_FILES} files of arguments.`);
    }
    this.pending = words.concat(this.pending);
  }
}
