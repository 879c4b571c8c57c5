const twoDigits = (value: number): string => String(value).padStart(2, '0');

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Formats seconds as `1:02:03`, rounded down. */
export function clock(seconds: number): string {
  const whole = Math.floor(seconds);
  const minutes = Math.floor(whole / 60);
  return `${Math.floor(minutes / 60)}:${twoDigits(minutes % 60)}:${twoDigits(whole % 60)}`;
}

/** Formats seconds as `12ms`, `3.4s`, `5m06s` or `1h02m`. */
export function briefDuration(seconds: number): string {
  if (seconds < 0.9995) return `${Math.round(seconds * 1000)}ms`;
  if (seconds < 59.95) return `${Number(seconds.toFixed(1))}s`;
  const whole = Math.round(seconds);
  const minutes = Math.floor(whole / 60);
  if (minutes < 60) return `${minutes}m${twoDigits(whole % 60)}s`;
  return `${Math.floor(minutes / 60)}h${twoDigits(minutes % 60)}m`;
}

/** A fraction as a percentage that never rounds to 0% or 100% unless it is exactly that. */
export function percent(fraction: number): string {
  const value = fraction * 100;
  if (value > 0 && value < 0.001) return '<0.001%';
  if (value > 99.99 && value < 100) return '>99.99%';
  if (value < 1) return `${Number(value.toPrecision(2))}%`;
  return `${Number(value.toFixed(value > 99.9 ? 2 : 1))}%`;
}

/** A measured value, to six significant digits, or as a whole number from 100,000 up. */
export function measurement(value: number, unit = ''): string {
  const digits = Math.abs(value) >= 1e5 ? Math.round(value) : Number(value.toPrecision(6));
  return `${digits}${/^$|^[%/]|^[kKMGT]i?($|[ /])/.test(unit) ? '' : ' '}${unit}`;
}

export function localTime(date: Date): string {
  return [date.getHours(), date.getMinutes(), date.getSeconds()].map(twoDigits).join(':');
}

/** `2026-12-20 05:30:38` */
export function localDateTime(date: Date): string {
  const day = [date.getFullYear(), date.getMonth() + 1, date.getDate()].map(twoDigits).join('-');
  return `${day} ${localTime(date)}`;
}

/** `20261220_053038` */
export function dateStamp(date: Date): string {
  return localDateTime(date).replace(/[-:]/g, '').replace(' ', '_');
}

/** Abbreviates a hash. Any other id, such as a version, stays whole. */
export function shortId(id: string): string {
  return /^[\da-f]{40,}$/.test(id) ? id.slice(0, 12) : id;
}

/** As in `3f2a61c09b7e with 978f14999990 reverted`. */
export function describeTree(
  { commit, revert }: { commit: string; revert?: readonly string[] | undefined },
  showId = shortId,
  reverted = 'reverted',
): string {
  return showId(commit) + (revert ? ` with ${briefList(revert.map(shortId))} ${reverted}` : '');
}

/** Lists the first few items and counts the rest: `a, b and 3 more`. */
export function briefList(items: readonly string[], shown = 5): string {
  const rest = items.length > shown ? ` and ${items.length - shown} more` : '';
  return items.slice(0, shown).join(', ') + rest;
}

export function indent(text: string, prefix = '    '): string {
  return text.replace(/^(?=.)/gm, prefix);
}

/** Breaks a paragraph between words. */
export function wrap(text: string, width: number): string {
  const line = new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S+`, 'g');
  return text.match(line)?.join('\n') ?? '';
}

export function shorten(text: string, maxLength: number): string {
  return text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text;
}
