import type { CaseOutcome, TestCase } from '../../model/test-case.ts';
import { buildCase, isFailure, UNNAMED } from '../build-case.ts';

export type Attributes = Record<string, string | undefined>;

/** A child of `testcase` that says how it went. */
export interface ResultElement {
  tag: string;
  attributes: Attributes;
  text: string;
}

export interface CaseElement {
  /** It is in a file that vitest did not finish. */
  isInUnfinishedFile: boolean;
  suites: readonly string[];
  attributes: Attributes;
  resultElements: ResultElement[];
}

// The first of these tags that a case has decides its outcome. Maven Surefire writes `rerun…` only
// for a case that never passed.
const DECIDING_TAGS: [tag: string, outcome: CaseOutcome][] = [
  ['error', 'error'],
  ['failure', 'failed'],
  ['rerunError', 'error'],
  ['rerunFailure', 'failed'],
  ['skipped', 'skipped'],
];
const RETRY_TAG = /^(?:flaky|rerun)/;

export function isResultTag(tag: string): boolean {
  return RETRY_TAG.test(tag) || DECIDING_TAGS.some(([deciding]) => deciding === tag);
}

export function toCase(element: CaseElement): TestCase {
  const { attributes, resultElements } = element;
  const { outcome, reasons } = decide(element);
  const types = isFailure(outcome) ? reasons.map((reason) => reason.attributes.type?.trim()) : [];
  const details = reasons.map(({ text }) => text.trim()).join('\n\n');
  return buildCase({
    id: idOf(element),
    outcome,
    message: reasons[0]?.attributes.message || details.trim().split('\n', 1)[0],
    details,
    seconds: secondsOf(attributes.time),
    exceptions: [...new Set(types)].filter((type): type is string => Boolean(type)),
    failedAttempts: resultElements
      .filter(({ tag }) => RETRY_TAG.test(tag))
      .map((attempt) => ({ message: attempt.attributes.message, details: attempt.text })),
  });
}

/** pytest records its own crash as a case, and a test that it never finished as one with no name. */
export function pytestCrash({ suites, attributes }: CaseElement): string | undefined {
  const { classname, name } = attributes;
  if (classname === 'pytest' && name === 'internal') return 'pytest had an internal error';
  const isUnfinished = suites.at(-1) === 'pytest' && name === undefined;
  return isUnfinished ? 'pytest was interrupted in the middle of a test' : undefined;
}

/** Whether a test was meant to run and has no result, although it is listed as a pass or a skip. */
function lacksResult({ isInUnfinishedFile, attributes, resultElements }: CaseElement): boolean {
  const [first] = resultElements;
  if (!first) return isInUnfinishedFile && attributes.time === '0';
  // CTest fails a test that it could not start, and gives a deliberate skip a message of its own.
  const isCtest = attributes.status === 'notrun' && attributes.classname === attributes.name;
  return (
    isCtest &&
    first.tag === 'skipped' &&
    !/^(?:SKIP_|Disabled|$)/.test(first.attributes.message ?? '')
  );
}

function decide(element: CaseElement): { outcome: CaseOutcome; reasons: ResultElement[] } {
  const { attributes, resultElements } = element;
  if (lacksResult(element)) return { outcome: 'undecided', reasons: resultElements };
  const tagged = (wanted: string) => resultElements.filter(({ tag }) => tag === wanted);
  // node --test reports the expected failure of a to-do test beside this mark.
  const todo = tagged('skipped').filter((skipped) => skipped.attributes.type === 'todo');
  if (todo.length > 0) return { outcome: 'skipped', reasons: todo };

  const marked = markedOutcome(attributes);
  for (const [tag, outcome] of DECIDING_TAGS) {
    const reasons = tagged(tag);
    if (reasons.length === 0 || (outcome === 'skipped' && isFailure(marked))) continue;
    // A failed assertion still explains something when the tear-down then raised an error.
    return { outcome, reasons: tag === 'error' ? [...reasons, ...tagged('failure')] : reasons };
  }
  return { outcome: marked, reasons: [] };
}

/** GoogleTest, CTest and others also state an outcome in attributes. */
function markedOutcome({ status = '', result = '', disabled, ignored }: Attributes): CaseOutcome {
  const marks = `${status} ${result}`;
  if (/\berror/i.test(marks)) return 'error';
  if (/\bfail/i.test(marks)) return 'failed';
  const notRun = /\b(?:not[ _-]?run|disabled|skip|suppressed|ignored|pending|untested)/i;
  return notRun.test(marks) || disabled === 'true' || ignored === 'true' ? 'skipped' : 'passed';
}

function idOf({ suites, attributes }: CaseElement): string {
  const name = singleSpaced(attributes.name) || UNNAMED;
  const classname = singleSpaced(attributes.classname);
  // node --test gives every case the class name "test", and tells them apart by their suites.
  const scope = classname && classname !== 'test' ? classname : suites.filter(Boolean).join('.');
  const nameHasScope = !scope || name === scope || name.startsWith(`${scope}.`);
  return nameHasScope ? name : `${scope}.${name}`;
}

function singleSpaced(text = ''): string {
  return text.replace(/\s+/g, ' ').trim();
}

/** Java producers follow the locale: `1,234.5` or `0,5`. */
function secondsOf(time: string | undefined): number | undefined {
  if (!time?.trim()) return undefined;
  return Number(time.includes('.') ? time.replaceAll(',', '') : time.replace(',', '.'));
}
