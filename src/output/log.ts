import { plainText } from '../util/plain-text.ts';
import type { LogFile } from './log-file.ts';
import { type Fields, type Level, type LogFormat, textFormat } from './log-format.ts';
import { terminal } from './terminal.ts';

/** bisector's own messages: to standard error and, during a run, to its log. */
class Log {
  format: LogFormat = textFormat;
  file: LogFile | undefined;
  /** Keeps what is merely informative off the screen. The file still gets it. */
  quiet = false;

  info(text: string, fields?: Fields): void {
    this.#write('info', text, fields);
  }

  readonly warn = (text: string, fields?: Fields): void => this.#write('warn', text, fields);

  error(text: string): void {
    this.#write('error', text);
  }

  #write(level: Level, text: string, fields: Fields = {}): void {
    const line = this.format.message(level, plainText(text), fields, this.file !== undefined);
    if (level !== 'info' || !this.quiet) terminal.err(line.screen);
    this.file?.write(line.file);
  }
}

export const log = new Log();
