// What the kernel, dmesg and the system's loggers put before a kernel's message.

const CALLER = String.raw`\[ *([TC]\d+)\]`;

/** The time that printk puts before a message on a console, and the caller's id if it adds one. */
export const PRINTK_PREFIX = /\[ *\d+\.\d{6}\](?:\[ *[TC]\d+\])? ?/g;

/** journalctl and syslog, in any of their formats and languages: a time, a host and "kernel:". */
const LOGGER = String.raw`(?!#|ok |not ok )(?:\S+ +){0,3}\S*(?:\d:\d\d:\d\d|\d\.\d{6})\S* (?:\S+ ){0,3}kernel:(?: |$)`;
/** The level, as a number, in the words of `dmesg -x`, or in a record of /dev/kmsg. */
const LEVEL = String.raw`<\d+>|kern *:\w+ *: |\d+,\d+,\d+,[-c+][^;]*;`;
/** Seconds since boot or since the last message, and the dates of `dmesg -T` and `-H`. */
const TIME = String.raw`\[(?:[ +]*\d+\.\d+|[^[\]]{3,20} \d\d:\d\d(?::\d\d \d{4})?)? ?(?:< *\d+\.\d+>)?(?<!\[)\] ?`;
const ISO_TIME = String.raw`\d{4}-\d\d-\d\dT[\d:]{8},\d{6}[-+][\d:]+ ?`;
const PREFIX = new RegExp(`^(?:${LOGGER})?(?:${LEVEL}|${TIME}|${ISO_TIME}){0,6}(?:${CALLER} ?)?`);

export interface LogLine {
  /** With its own indentation. */
  message: string;
  /** The task or the CPU that printed it, such as T812 or C0, if the log says. */
  caller: string | undefined;
}

/** Takes the prefixes off the start of a line. */
export function parseLogLine(line: string): LogLine {
  const [prefix = '', caller] = PREFIX.exec(line) ?? [];
  return { message: line.slice(prefix.length).trimEnd(), caller };
}

/** The same for a console, where a message may cut into a prompt or another program's line. */
export function parseConsoleLine(line: string): LogLine {
  const whole = parseLogLine(line);
  const start = line.search(PRINTK_PREFIX);
  const isInMessage = start >= line.trimEnd().length - whole.message.length;
  return isInMessage ? parseLogLine(line.slice(start)) : whole;
}
