import { existsSync } from 'node:fs';
import { split } from 'shlex';
import { readCommandLine } from '../plan/steps-file.ts';
import { readInputFile } from '../system/input-file.ts';
import { messageOf, UserError } from '../util/errors.ts';

/** Files may include other files. This limit stops a file that includes itself. */
const MAX_FILES = 100;

/** A flag, then a space. `-n 5` is left out, as it works: the number may start with a space. */
const FLAG_AND_MORE = /^(?!-[a-z] +\d+$)\s*--?[a-z][\w-]*\s/i;

function oneArgumentEach(at: string, line: string): UserError {
  const [, flag = '', value] = /^(\S+)(?:\s+(.*))?$/.exec(line.trim()) ?? [];
  const isOneValue = flag.startsWith('--') && !/[\s'"]/.test(value ?? '');
  const glued = isOneValue ? `, or write ${flag}=${value}` : '';
  const advice = value
    ? `Put ${flag} and each value on lines of their own, without quotes${glued}`
    : `Remove the space around ${flag}`;
  return new UserError(`${at}: each line is one argument, spaces included. ${advice}.`);
}

/** The arguments that are still to be read. `@FILE` and --cli-options insert more at the front. */
export class ArgumentQueue {
  readonly files: string[] = [];
  readonly warnings: string[] = [];
  readonly #warn = (text: string): void => void this.warnings.push(text);
  /** The lines that are wrong if they stand where a flag does, each with its `file:line`. */
  readonly #spacedFlags = new Map<string, string>();

  constructor(public pending: string[]) {}

  /** The next argument, after any `@FILE` has been replaced with its lines. */
  async next(role: 'flag' | 'value'): Promise<string | undefined> {
    for (;;) {
      const argument = this.pending.shift();
      if (argument === undefined) return undefined;
      const at = role === 'flag' && this.#spacedFlags.get(argument);
      if (at) throw oneArgumentEach(at, argument);
      if (!/^@./.test(argument)) return argument;
      const path = argument.slice(1);
      // A value may well start with @, as the revision @~3 does.
      if (role === 'value' && !existsSync(path)) return argument;
      const lines = (await readInputFile(path, this.#warn)).split('\n');
      for (const [index, line] of lines.entries()) {
        if (FLAG_AND_MORE.test(line)) this.#spacedFlags.set(line, `${path}:${index + 1}`);
      }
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
