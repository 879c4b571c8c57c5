// bisector's own messages. They go to standard error and, during a run, to the log file.
import { StringDecoder } from 'node:string_decoder';
import pino from 'pino';
import { localDateTime } from '../../util/format.ts';
import { plainText } from '../../util/plain-text.ts';
import type { LogFile } from './log-file.ts';
import { terminal } from './terminal.ts';

export const LOG_FORMATS = ['text', 'json'] as const;

interface LogSettings {
  format: (typeof LOG_FORMATS)[number];
  /** Keeps `info` messages off the screen. The file still gets them. */
  quiet: boolean;
}

interface LogRecord {
  level: string;
  time: string | number;
  msg: string;
}

/** Both print as `info`. `detail` goes to the file only; `notice` is shown even with --quiet. */
const customLevels = { detail: 25, notice: 35 };
const LABELS: Record<string, string> = { warn: 'warning: ', error: 'error: ' };

let settings: LogSettings = { format: 'text', quiet: false };
let file: LogFile | undefined;
let beforeInfo: (() => void) | undefined;

const body = ({ level, msg }: LogRecord): string => `${LABELS[level] ?? ''}${msg}\n`;
const dateOf = ({ time }: LogRecord): string => localDateTime(new Date(time));
const fileLine = (record: LogRecord): string => `[bisector ${dateOf(record)}] ${body(record)}`;

/** The time of day is only worth showing during a run, which is when there is a log file. */
const screenLine = (record: LogRecord): string =>
  `${file ? `[bisector ${dateOf(record).slice(-8)}]` : 'bisector:'} ${body(record)}`;

const inFormat = (json: string, asText: (record: LogRecord) => string): string =>
  settings.format === 'json' ? json : asText(JSON.parse(json));

/** A pino destination that writes to the file, and to the screen if `isShown`. */
const destination = (isShown: () => boolean): pino.DestinationStream => ({
  write(json) {
    file?.write(inFormat(json, fileLine));
    if (isShown()) terminal.err(inFormat(json, screenLine));
  },
});

/** Returns whether an `info` message is shown. */
function prepareForInfo(): boolean {
  beforeInfo?.();
  return !settings.quiet;
}

export const log = pino(
  {
    level: 'detail',
    customLevels,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level: level in customLevels ? 'info' : level }) },
    hooks: {
      // Messages quote the user's text, whose escape sequences must not reach a terminal.
      logMethod(args, method) {
        const plain = args.map((arg) => (typeof arg === 'string' ? plainText(arg) : arg));
        method.apply(this, plain as typeof args);
      },
    },
  },
  pino.multistream(
    [
      { level: 'detail', stream: destination(() => false) },
      { level: 'info', stream: destination(prepareForInfo) },
      { level: 'notice', stream: destination(() => true) },
    ],
    // With `dedupe`, a message goes only to the highest of these levels that it reaches.
    { levels: customLevels, dedupe: true },
  ),
);
// Lower layers take it as a plain callback.
log.warn = log.warn.bind(log);

export function configureLog(chosen: LogSettings): void {
  settings = chosen;
}

export function logToFile(opened: LogFile): void {
  file = opened;
}

/** Lets lines that are held back reach the screen before a message that may follow from them. */
export function beforeInfoIsShown(callback: (() => void) | undefined): void {
  beforeInfo = callback;
}

export const logIsText = (): boolean => settings.format === 'text';

/** Returns a function that shows `text` on the screen as an `info` line with the present time. */
export function showLater(text: string): () => void {
  const line = screenLine({ level: 'info', time: Date.now(), msg: plainText(text) });
  return () => settings.quiet || terminal.err(line);
}

/** Copies one stream of a step's output to the log file: byte for byte, or as JSON records. */
export function outputLogger(worker?: string): { write(data: Buffer): void; end(): void } {
  if (logIsText()) return { write: (data) => file?.write(data), end() {} };
  const decoder = new StringDecoder('utf8');
  const record = (output: string): void => {
    if (output !== '') log.detail({ worker, output }, 'output');
  };
  return { write: (data) => record(decoder.write(data)), end: () => record(decoder.end()) };
}
