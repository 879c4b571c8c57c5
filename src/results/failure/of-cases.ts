// Describes how test cases failed.
import { basename } from 'node:path';
import type { Plan } from '../../model/plan.ts';
import type { Failure } from '../../model/result.ts';
import type { TestCase } from '../../model/test-case.ts';
import { plural } from '../../util/format.ts';
import { oneLine, plainText } from '../../util/plain-text.ts';
import { normalizeTestName } from './normalize.ts';
import { quote } from './scanner.ts';

const MAX_CASE_LINES = 5;

function failureOfCase(
  { id, outcome, message, details, exceptions }: TestCase,
  others = 0,
): Failure {
  const lines = plainText(message ?? details ?? '')
    .split('\n')
    .filter((line) => line.trim());
  const kind =
    exceptions?.[0] ?? /^[\w.]*(?:Error|Exception)\b/.exec(lines[0] ?? '')?.[0] ?? outcome;
  const more = others > 0 ? ` (and ${plural(others, 'more case')})` : '';
  return {
    signature: `${normalizeTestName(id)}: ${kind}`,
    message: quote([`${oneLine(id)}: ${outcome}${more}`, ...lines.slice(0, MAX_CASE_LINES)]),
  };
}

/** One case stands for all that failed, so that their order and their number do not matter. */
export function failureOfCases(failed: readonly TestCase[]): Failure {
  const first = failed.reduce((a, b) => (b.id < a.id ? b : a));
  const tests = failed.map((each) => failureOfCase(each).signature);
  return { ...failureOfCase(first, failed.length - 1), tests };
}

/** Makes the paths into a hunt's worktree relative, as it is gone by the time they are read. */
export function withoutWorktree(text: string, { hunt }: Plan): string {
  if (!hunt) return text;
  const name = basename(hunt.repo).replace(/[^\w]/g, '\\$&');
  return text.replace(new RegExp(`(?:file://)?/[^\\s'"(]*${hunt.id}[^/\\s]*/${name}/`, 'g'), '');
}
