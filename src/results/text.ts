export const MAX_MESSAGE = 1_000;
export const MAX_DETAILS = 8_000;

// biome-ignore lint/suspicious/noControlCharactersInRegex: removing them is the point
const COLOURS_AND_CONTROLS = /\x1b\[[0-?]*[ -/]*[@-~]|[\0-\b\v\f\x0e-\x1f\ufeff\ufffe\uffff]/g;

export function printable(text: string): string {
  return text.replace(COLOURS_AND_CONTROLS, '');
}

/** The trimmed text, cut to `limit` characters; undefined if nothing is left. */
export function clip(text: string | undefined, limit: number): string | undefined {
  const trimmed = text?.trim();
  if (!trimmed) return undefined;
  if (trimmed.length <= limit) return trimmed;
  return `${trimmed.slice(0, limit - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** Adds to text that will be clipped to MAX_DETAILS, and stops growing once it is past that. */
export function appendDetails(details: string, more: string): string {
  return details.length > MAX_DETAILS ? details : details + more;
}
