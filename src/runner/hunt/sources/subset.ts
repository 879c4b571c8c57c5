// The lines of one file, as the changes that turn an empty file into it.
import { splitLines } from '../../../model/settings-file.ts';
import { UserError } from '../../../util/errors.ts';
import type { Differences } from './compare-files.ts';

/** A hunt keeps a few kilobytes for each line. */
export const SUBSET_LIMITS = { lines: 100_000, bytes: 16 << 20 };

/** A blank or repeated line counts too, so the number of a change is that of its line. */
export function linesAsChanges(text: string, path: string): Differences {
  const lines = splitLines(text.replace(/^\uFEFF/, ''));
  if (lines.every((line) => line.trim() === '')) {
    throw new UserError(`${path} is empty, so there is nothing to hunt.`);
  }
  if (lines.length > SUBSET_LIMITS.lines) {
    throw new UserError(
      `${path} has ${lines.length} lines, and the limit is ${SUBSET_LIMITS.lines}. Hunt through groups first, such as files in place of tests.`,
    );
  }
  return {
    format: 'subset',
    changes: lines.map((line) => ({ text: line.replace(/\r?\n$/, '') })),
    // A shell's `read` loop would miss a last line that has no line end.
    parts: lines.map((line, index) => ({
      change: index + 1,
      good: '',
      bad: line.endsWith('\n') ? line : `${line}\n`,
    })),
  };
}
