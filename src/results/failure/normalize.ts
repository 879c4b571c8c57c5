// Removes what differs between two occurrences of one failure. It errs towards removing too much:
// two failures taken for one cost a hunt nothing that it had, while one taken for two costs evidence.

const MAX_LENGTH = 160;
const ABSOLUTE_PATH = /(?<![\w.])(?:file:\/\/)?\/[^\s'"`:,;()<>[\]]+/g;
const TEMPORARY_NAME = /\b(?:tmp|temp)[\w.-]{5,}/gi;
const HASH = /\b0x[\da-f]+\b|\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b|\b[\da-f]{7,}\b/gi;
const DATE_WORD =
  /\b(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec|[AP]M)\b/g;
const NUMBER = /-?\b\d+(?:\.\d+)?(?:e[-+]?\d+)?(?: ?(?:[nuµm]?s|[kKMG]i?B))?\b/g;
const WORD_WITH_DIGIT = /\b[a-z_]*\d\w*/gi;
/** Several masks in a row, as in a time or in a list whose length varies. */
const MASKS = /#(?:[\s,:./+-]*#)+/g;

const mask = (text: string): string =>
  text
    .replace(ABSOLUTE_PATH, '#')
    .replace(TEMPORARY_NAME, '#')
    .replace(HASH, '#')
    .replace(NUMBER, '#');

const tidy = (text: string): string =>
  text.replace(MASKS, '#').replace(/\s+/g, ' ').trim().slice(0, MAX_LENGTH);

export function normalizeLine(line: string): string {
  return tidy(mask(line).replace(WORD_WITH_DIGIT, '#').replace(DATE_WORD, '#'));
}

/** Keeps digits within a word, as in `test_utf8`, and drops the parameters in `test_sum[1-2]`. */
export function normalizeTestName(name: string): string {
  const withoutFolder = name.replace(/^\/.*\/(?=[^/]+\.\w+$)/, '');
  return tidy(mask(withoutFolder.replace(/(?<=\w)\[.*\]/, '')));
}
