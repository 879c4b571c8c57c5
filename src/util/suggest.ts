import { closest } from 'fastest-levenshtein';

/** Returns ` Did you mean "…"?` with the nearest valid name, to end an error message with. */
export function suggest(wrong: string, valid: Iterable<string>): string {
  const names = [...valid];
  if (names.length === 0) return '';
  const lowered = names.map((name) => name.toLowerCase());
  const typed = wrong.slice(0, 100).toLowerCase();
  const completions = lowered.filter((name) => name.startsWith(typed));
  const nearest = closest(typed, completions.length > 0 ? completions : lowered);
  return ` Did you mean "${names[lowered.indexOf(nearest)]}"?`;
}
