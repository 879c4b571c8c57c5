// Recognises units as programs print them, and converts between them.

export interface Quantity {
  value: number;
  /** As it was printed, such as `ms` or `MB/s`. Empty for a plain number. */
  unit: string;
}

/** The powers of time and of bytes in a unit, and its size in seconds and bytes. */
interface Scale {
  time: number;
  bytes: number;
  factor: number;
}

const TIMES: [spellings: RegExp, seconds: number][] = [
  [/^(ps|picoseconds?)$/, 1e-12],
  [/^(ns|nsecs?|nanos|nanoseconds?)$/, 1e-9],
  [/^([uµμ](s|secs?)|micros|microseconds?)$/, 1e-6],
  [/^(ms|msecs?|millis|milliseconds?)$/, 1e-3],
  [/^(s|secs?|seconds?)$/, 1],
  [/^(mins?|minutes?)$/, 60],
  [/^(h|hrs?|hours?)$/, 3600],
];

/** A multiplier, and what it may multiply. A longer word, such as "Keys", has no multiplier. */
const MULTIPLE =
  /^(?:([kKMGT])(i?))?(B|[bB]ytes?|b|[bB]its?|bps|Bps|Hz|[fpqrt]ps|IOPS|FLOPS|flops|ops?|elems?|items?|it|iters?|reqs?|msgs?)?$/;
const PER_SECOND = /^(bps|Bps|Hz|[fpqrt]ps|IOPS|FLOPS|flops)$/;
const COUNT: Scale = { time: 0, bytes: 0, factor: 1 };

function scaleOfWord(word: string): Scale | undefined {
  const seconds = TIMES.find(([spellings]) => spellings.test(word.replace(/^Sec/, 'sec')))?.[1];
  if (seconds) return { time: 1, bytes: 0, factor: seconds };
  const match = MULTIPLE.exec(word);
  if (!match) return undefined;
  const [, prefix, binary, base = ''] = match;
  const power = prefix ? 'KMGT'.indexOf(prefix.toUpperCase()) + 1 : 0;
  // Programs that print "kb" or "Mb" nearly always mean bytes, but "Mb/s" is in bits.
  const bits = /^([bB]its?|bps)$/.test(base);
  return {
    time: PER_SECOND.test(base) ? -1 : 0,
    bytes: Number(bits || /^[bB]/.test(base)),
    factor: (binary ? 1024 : 1000) ** power / (bits ? 8 : 1),
  };
}

function scaleOf(unit: string): Scale {
  const [above = '', below = ''] = unit.replace(/(?<=^[kKMGT])b\//, 'bit/').split('/');
  const scale = { ...COUNT };
  const include = (word: string, power: number): void => {
    const { time, bytes, factor } = scaleOfWord(word) ?? COUNT;
    scale.time += power * time;
    scale.bytes += power * bytes;
    scale.factor *= factor ** power;
  };
  for (const word of above.split(' ')) include(word, 1);
  include(below, -1);
  return scale;
}

const WORD = '[A-Za-zµμ]{1,20}';
const UNIT = new RegExp(
  `^[ \\t\\u00a0\\u202f]{0,4}(?:([kKMGT]i?) (?=${WORD}(?:/| per )))?(%|${WORD})?(?:(?:/| per )(${WORD}))?(?![\\w=:/-])`,
);

/** Returns the unit at the start of the text that follows a number, and the length it takes. */
export function leadingUnit(text: string): { unit: string; length: number } {
  const [all = '', multiplier, word = '', per] = UNIT.exec(text) ?? [];
  const length = all.length;
  // In "12 src/main.c", neither word is a unit.
  const isRate = per && [per, word].some((each) => each !== '' && scaleOfWord(each));
  if (isRate) return { unit: `${multiplier ? `${multiplier} ` : ''}${word}/${per}`, length };
  // In "max 12 min 3", the word is the label of the next number.
  const isLabel = word === 'min' && /^ +\d/.test(text.slice(length));
  const known = word === '%' || (word !== '' && scaleOfWord(word) !== undefined && !isLabel);
  return known ? { unit: word, length } : { unit: '', length: 0 };
}

/** Returns the value in another unit, or undefined if the two measure different things. */
export function convert({ value, unit }: Quantity, target: string): number | undefined {
  if (unit === target || (value === 0 && unit === '')) return value;
  const [from, to] = [scaleOf(unit), scaleOf(target)];
  if (from.time !== to.time || from.bytes !== to.bytes || [unit, target].includes('%')) {
    return undefined;
  }
  // Rounding makes 1.1 s exactly 1100 ms.
  return Number(((value * from.factor) / to.factor).toPrecision(15));
}

/** Whether a unit is only a multiplier, such as the k of 12.3k. */
export const isMultiplier = (unit: string): boolean => /^[kKMGT]i?$/.test(unit);

/** Whether programs print the same kind of value in other units too, as it grows or shrinks. */
export function hasMultiples(unit: string): boolean {
  const { time, bytes, factor } = scaleOf(unit.split('/')[0] ?? '');
  return time > 0 || bytes !== 0 || factor !== 1;
}
