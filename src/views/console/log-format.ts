import { StringDecoder } from 'node:string_decoder';
import { localDateTime } from '../../util/format.ts';

export const LOG_FORMATS = ['text', 'json'] as const;
export type LogLevel = 'info' | 'warn' | 'error';
export type Fields = Record<string, unknown>;

/** How the log looks. `timed` is for a run, where it matters when something happened. */
export interface LogFormat {
  message(
    level: LogLevel,
    text: string,
    fields: Fields,
    timed: boolean,
  ): Record<'file' | 'screen', string>;
  /** Gives the encoder for one stream of a step's output. No data marks its end. */
  output(fields: Fields): (data?: Buffer) => Buffer | string;
}

const LABELS: Record<LogLevel, string> = { info: '', warn: 'warning: ', error: 'error: ' };

export const textFormat: LogFormat = {
  message(level, text, _fields, timed) {
    const date = localDateTime(new Date());
    const line = `${LABELS[level]}${text}\n`;
    const prefix = timed ? `[bisector ${date.slice(-8)}]` : 'bisector:';
    return { file: `[bisector ${date}] ${line}`, screen: `${prefix} ${line}` };
  },
  output: () => (data) => data ?? '',
};

export async function jsonFormat(): Promise<LogFormat> {
  const { default: pino } = await import('pino');
  let line = '';
  const logger = pino(
    { timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    {
      write(written: string): void {
        line = written;
      },
    },
  );
  return {
    message(level, text, fields) {
      logger[level](fields, '%s', text);
      return { file: line, screen: line };
    },
    output(fields) {
      const decoder = new StringDecoder('utf8');
      return (data) => {
        const output = data ? decoder.write(data) : decoder.end();
        if (output === '') return '';
        logger.info({ ...fields, output }, 'output');
        return line;
      };
    },
  };
}
