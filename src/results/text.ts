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

// bats writes "in 12ms", or "in 1sec" in old releases. Others put the time in brackets.
const TIMING =
  / (?:in (\d+)(ms|sec)|[([](?:duration:? |took )?(\d+(?:\.\d+)?) ?([nuµm]?s|sec)[)\]])$/;
const UNITS_PER_SECOND: Record<string, number> = { ns: 1e9, us: 1e6, µs: 1e6, ms: 1e3 };

/** Takes the time that a runner appended off a test's name. */
export function splitTiming(printed: string): { name: string; seconds?: number } {
  const match = TIMING.exec(printed);
  if (!match) return { name: printed };
  const seconds =
    Number(match[1] ?? match[3]) / (UNITS_PER_SECOND[match[2] ?? match[4] ?? ''] ?? 1);
  return { name: printed.slice(0, match.index), seconds };
}
