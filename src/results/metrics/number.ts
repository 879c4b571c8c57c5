// Finds a quantity in a line of output. Text that can be read in several ways gives every reading.

import { leadingUnit, type Quantity } from '../../util/units.ts';

export interface FoundNumber {
  text: string;
  /** One, unless the text is ambiguous. None if it only looks like a number. */
  readings: Quantity[];
}

type Span = readonly [start: number, end: number];

/** Where a pattern matched in a line. `group` is the part that holds the value. */
export interface Capture {
  pattern: string;
  match: Span;
  group: Span;
}

interface Token {
  text: string;
  start: number;
  end: number;
}

const DURATION = String.raw`(?<![\w.])(?:(?:\d{1,9} ?(?:h|min|m) ?){1,2}\d{1,2}(?:[.,]\d+)? ?(?:secs?|s|min|m)|\d{1,9}s\d{1,3}ms)\b(?!/)`;
const SPACED = String.raw`(?<![\w.,:])[1-9]\d{0,2}(?: \d{3}){1,5}(?:[.,]\d+)?(?![.,:]?\d)`;
const JOINED = String.raw`(?:\d+|(?<![\w.])\.\d+)(?:[.,:'’_\u00a0\u202f\u2009]\d+){0,1000}(?:[eE][-+]?\d+)?`;
/** A dash after a letter or digit is not a sign. */
const TOKEN = new RegExp(`(?:(?<![\\w.])[-−])?(?:${DURATION}|${SPACED}|${JOINED})`, 'g');

const PLAIN = /^\d*\.?\d+$/;
const COMMA_GROUPS = /^[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/;
const OTHER_GROUPS = /^[1-9]\d{0,2}([ '’_\u00a0\u202f\u2009]\d{3})+([.,]\d+)?$/;
const DOT_GROUPS = /^[1-9]\d{0,2}(\.\d{3}){2,}$/;
const DECIMAL_COMMA = /^(\d+|[1-9]\d{0,2}(\.\d{3})+),\d+$/;
const INDIAN_GROUPS = /^[1-9]\d?(,\d\d)+,\d{3}(\.\d+)?$/;
const CLOCK = /^\d+(:[0-5]\d){1,2}([.,]\d+)?$/;
const SECONDS: Record<string, number> = { h: 3600, min: 60, m: 60, ms: 0.001 };

const digitsOf = (text: string): string => text.replace(/^[-−]|[eE].*\d$/g, '');
const isDuration = (text: string): boolean => /[hms]/.test(text);
const decimal = (text: string): number => Number(text.replace(',', '.'));

function isOneNumber(line: string, { text, start }: Token): boolean {
  const digits = digitsOf(text);
  const before = line[start - 1] ?? '';
  if (isDuration(text) || /^[\d.]+$/.test(digits)) return true;
  if (CLOCK.test(digits)) return !/\w/.test(before);
  if (DECIMAL_COMMA.test(digits) && !COMMA_GROUPS.test(digits)) return !/[\w,[]/.test(before);
  return [COMMA_GROUPS, OTHER_GROUPS, INDIAN_GROUPS].some((form) => form.test(digits));
}

/** The numbers of a line. A list such as `1,2,3` gives one for each item. */
function tokensOf(line: string): Token[] {
  const toToken = (text: string, start: number): Token => ({
    text,
    start,
    end: start + text.length,
  });
  return [...line.matchAll(TOKEN)].flatMap(({ 0: text, index }) => {
    const token = toToken(text, index);
    if (isOneNumber(line, token)) return token;
    const items = text.matchAll(/(?<=:)[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?$|[-−+\d.eE]+/g);
    return [...items].map((item) => toToken(item[0], index + item.index));
  });
}

function secondsOf(text: string): number {
  let seconds = 0;
  for (const [, amount = '', unit = ''] of text.matchAll(/([\d.,]+) ?([a-z]+)/g)) {
    seconds += decimal(amount) * (SECONDS[unit] ?? 1);
  }
  return seconds;
}

/** What the digits are as one number, and what else they may be, such as two numbers in a row. */
function valuesOf(digits: string, unit: string): { whole?: number; others: number[] } {
  const last = Number(digits.split(/[ ,]/).at(-1));
  if (PLAIN.test(digits)) return { whole: Number(digits), others: [] };
  if (DOT_GROUPS.test(digits)) return { whole: Number(digits.replaceAll('.', '')), others: [] };
  if (COMMA_GROUPS.test(digits) || INDIAN_GROUPS.test(digits)) {
    // Seconds often have three decimals, so in much of the world 1,125 s is just over a second.
    const mayBeDecimal = /^\d+,\d+$/.test(digits) && /^(s|secs?|seconds)$/.test(unit);
    const others = mayBeDecimal ? [decimal(digits)] : [];
    if (!COMMA_GROUPS.test(digits) && !unit) others.push(last);
    return { whole: Number(digits.replaceAll(',', '')), others };
  }
  if (OTHER_GROUPS.test(digits)) {
    const mayBeColumns = digits.includes(' ') && !/ 0\d\d\S*$/.test(digits);
    return { whole: decimal(digits.replace(/[^\d.,]/g, '')), others: mayBeColumns ? [last] : [] };
  }
  if (!DECIMAL_COMMA.test(digits)) return { others: [] };
  return { whole: decimal(digits.replaceAll('.', '')), others: unit ? [] : [last] };
}

/** Every reading of a token, with that as one number first. `alone` rules out that it is two. */
function readToken(line: string, { text, start, end }: Token, alone: boolean): Quantity[] {
  const sign = /^[-−]/.test(text) ? -1 : 1;
  const inSeconds = (seconds: number): Quantity => ({
    value: Number((sign * seconds).toPrecision(15)),
    unit: 's',
  });
  if (isDuration(text)) return [inSeconds(secondsOf(text))];
  const digits = digitsOf(text);
  if (CLOCK.test(digits)) {
    const parts = digits.split(':').map(decimal);
    const seconds = parts.reduce((sum, part) => sum * 60 + part);
    // 1:02 may be minutes and seconds, hours and minutes, or a label and a number.
    const isShort = /^\d+:\d+$/.test(digits);
    return (isShort ? [seconds, seconds * 60, parts[1] ?? 0] : [seconds]).map(inSeconds);
  }
  if (/\b0x[\da-f]*$/i.test(line.slice(Math.max(0, start - 20), end))) return [];
  const { unit } = leadingUnit(line.slice(end, end + 80));
  const { whole, others } = valuesOf(digits, unit);
  if (whole === undefined) return [];
  const exponent = /e.*/i.exec(text)?.[0] ?? '';
  const values = alone && !COMMA_GROUPS.test(digits) ? [whole] : [whole, ...others];
  return values
    .map((value) => ({ value: sign * Number(`${value}${exponent}`), unit }))
    .filter(({ value }) => Number.isFinite(value));
}

function found(text: string, readings: Quantity[]): FoundNumber {
  return { text, readings: [...new Map(readings.map((each) => [each.value, each])).values()] };
}

export function lastNumber(line: string): FoundNumber | undefined {
  const token = tokensOf(line).at(-1);
  return token && found(token.text, readToken(line, token, false));
}

export function countNumbers(line: string): number {
  return tokensOf(line).length;
}

/** A line with a mark for its last number and "N" for the others, which is the same in every run. */
export function markLastNumber(line: string, mark: string): string {
  const token = tokensOf(line).at(-1);
  if (!token) return line;
  const before = line
    .slice(0, token.start)
    .replace(/\b[\da-f]{7,}\b/g, '0')
    .replace(TOKEN, 'N');
  return before + mark + line.slice(token.end);
}

/** Reads text that is one quantity and nothing else, such as a cell of a table or a limit. */
export function parseQuantity(text: string): Quantity | undefined {
  const [token, extra] = tokensOf(text);
  if (token?.start !== 0 || extra) return undefined;
  const rest = text.slice(token.end);
  const [reading, other] = readToken(text, token, true);
  return other || leadingUnit(rest).length < rest.length ? undefined : reading;
}

/** Whether the pattern itself spells out the separator at `index`, as `^(\d+),` does. */
function splitsOnPurpose(line: string, index: number, { pattern, match }: Capture): boolean {
  const separator = line[index] ?? '';
  if (separator === ' ') return match[0] < index && index + 1 < match[1];
  const written = separator === '.' ? '\\.' : separator;
  return match[0] <= index && index < match[1] && /\D/.test(written) && pattern.includes(written);
}

/** Reads a token of which the pattern's group holds only `part`. */
function readPart(line: string, token: Token, part: Token, capture: Capture): Quantity[] {
  const whole = readToken(line, token, false);
  const own = readToken(line, part, true);
  if (isDuration(token.text)) {
    const [leading] =
      part.start === token.start ? (/^ ?[hm]/.exec(line.slice(part.end)) ?? []) : [];
    const unit = leading?.endsWith('h') ? 'h' : 'min';
    return leading ? own.map(({ value }) => ({ value, unit })) : whole;
  }
  const [first] = whole;
  if (!first) return own;
  const cuts = [part.start > token.start && part.start - 1, part.end < token.end && part.end];
  const onPurpose = cuts.every((cut) => cut === false || splitsOnPurpose(line, cut, capture));
  const withUnit = own.map(({ value }) => ({ value, unit: first.unit }));
  if (token.text.includes(':')) {
    return onPurpose && part.end < token.end && part.start === token.start
      ? own
      : [first, ...withUnit];
  }
  if (onPurpose) return line[part.end] === '.' ? withUnit : own;
  const mayBeTwo = token.text.includes(' ') || (token.text.includes(',') && !first.unit);
  return mayBeTwo ? [first, ...withUnit] : whole;
}

/** Reads the last number in a pattern's group, with any of its digits that the group left out. */
export function capturedNumber(line: string, capture: Capture): FoundNumber | undefined {
  const [start, end] = capture.group;
  const inGroup = tokensOf(line.slice(start, end));
  const last = inGroup.at(-1);
  if (!last) return undefined;
  const part = { text: last.text, start: start + last.start, end: start + last.end };
  const token = tokensOf(line).findLast((each) => each.start < part.end && each.end > part.start);
  if (!token) return undefined;
  const isWhole = token.start >= start && token.end <= end;
  const alone = line.slice(start, token.start).trim() === '';
  return found(
    token.text,
    isWhole ? readToken(line, token, alone) : readPart(line, token, part, capture),
  );
}
