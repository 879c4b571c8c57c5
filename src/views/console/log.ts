import { plainText } from '../../util/plain-text.ts';
import type { LogFile } from './log-file.ts';
import { type Fields, type LogFormat, type LogLevel, textFormat } from './log-format.ts';
import { terminal } from './terminal.ts';

/** bisector's own messages: to standard error and, during a run, to its log. */
class Log {
  format: LogFormat = textFormat;
  file: LogFile | undefined;
  /** Keeps what is merely informative off the screen. The file still gets it. */
  quiet = false;

  info(text: string, fields?: Fields): void {
    this.hold(text, fields)();
  }

  /** As `info`, but the screen gets it only if the result is called. */
  hold(text: string, fields?: Fields): () => void {
    const line = this.#record('info', text, fields);
    return () => {
      if (!this.quiet) terminal.err(line);
    };
  }

  /** As `info`, but it is shown even when quiet. */
  notice(text: string, fields?: Fields): void {
    terminal.err(this.#record('info', text, fields));
  }

  readonly warn = (text: string, fields?: Fields): void =>
    terminal.err(this.#record('warn', text, fields));

  error(text: string): void {
    terminal.err(this.#record('error', text));
  }

  /** Writes to the file, and returns the line for the screen. */
  #record(level: LogLevel, text: string, fields: Fields = {}): string {
    const line = this.format.message(level, plainText(text), fields, this.file !== undefined);
    this.file?.write(line.file);
    return line.screen;
  }
}

export const log = new Log();
