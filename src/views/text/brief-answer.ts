// Cuts a hunt's answer down, so that it fits one screen with the lines that came before it.
import type { HuntResult } from '../../model/hunt-result.ts';
import type { HuntSource } from '../../model/hunt-source.ts';
import type { Iteration } from '../../model/result.ts';
import { briefList, plural, shorten } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';

const FAILURE_LINES = 7;
const FILES = 4;
const OTHER_FAILURE_LENGTH = 60;

export function briefFailure(message: string): string {
  const lines = message.split('\n');
  if (lines.length <= FAILURE_LINES) return message;
  const rest = lines.splice(FAILURE_LINES - 1);
  return [...lines, `(${rest.length} more lines)`].join('\n');
}

/** `listed` are the iterations that the hunt has just shown, with the first failure among them. */
export function briefAnswer(answer: HuntResult, listed: readonly Iteration[]): HuntResult {
  const { failure, culpritDetails: details } = answer;
  const failures = listed.flatMap((iteration) => iteration.failure ?? []);
  const isShown = failures.some(
    ({ signature, message }) => message === failure && signature === failures[0]?.signature,
  );
  return {
    ...answer,
    failure: failure === null || isShown ? null : briefFailure(failure),
    otherFailures: [],
    culpritDetails: details && {
      ...details,
      diffstat: { ...details.diffstat, files: details.diffstat.files.slice(0, FILES) },
    },
  };
}

/** One fact in place of a passage for each of the other failures. */
export function otherFailuresFact(
  { otherFailures: [first, ...rest] }: HuntResult,
  { showId }: HuntSource,
): [label: string, fact: string][] {
  if (!first) return [];
  const message = shorten(oneLine(first.message), OTHER_FAILURE_LENGTH);
  const more = rest.length > 0 ? `, and ${plural(rest.length, 'more kind')}` : '';
  const where = briefList(first.commits.map(showId), 1);
  return [['Another failure', `"${message}" at ${where}${more}. "bisector report" has all.`]];
}
