import type { CaseOutcome, TestCase } from '../../model/test-case.ts';
import { labelOf, type StepSummary } from '../../report/summary.ts';
import type { CaseReportValues } from '../../steps/cases/options.ts';
import { indent } from '../../util/format.ts';
import { displayWidth, padToWidth } from '../../util/table.ts';
import { type CaseHistory, caseHistories, caseOptions } from '../cases.ts';

// The words and letters are those of LISA's reports, which people grep.
const SHOWN: Record<CaseOutcome, { word: string; letter: string }> = {
  passed: { word: 'passed', letter: '.' },
  skipped: { word: 'skipped', letter: 's' },
  undecided: { word: 'undecided', letter: 'u' },
  failed: { word: 'FAILED', letter: 'F' },
  error: { word: 'ERROR', letter: '#' },
};
const IN_ORDER = Object.keys(SHOWN) as CaseOutcome[];
/** Beyond this, cases that always passed are only counted, unless they are asked for. */
const MAX_PASSES_LISTED = 200;
/** A longer id is never cut, but it does not push the other rows beyond 80 columns. */
const WIDEST_ID = 45;

const alwaysPassed = ({ runs, counts }: CaseHistory): boolean => counts.passed === runs.length;
const retriedCount = ({ runs }: CaseHistory): number =>
  runs.filter(({ testCase }) => testCase.failedAttempts).length;

function showsOutcome(
  history: CaseHistory,
  outcome: CaseOutcome,
  options: CaseReportValues,
): boolean {
  const occurred = history.counts[outcome] > 0;
  if (outcome === 'failed' || outcome === 'error') return occurred;
  if (options['ignore-non-issue']) return false;
  if (outcome !== 'passed') return occurred;
  const interesting = options['show-details'] || alwaysPassed(history) || retriedCount(history) > 0;
  return options['show-pass-rate'] || (occurred && !!interesting);
}

function explain(what: Pick<TestCase, 'message' | 'details'>, level: boolean | 'msg'): string {
  const details = level === 'msg' || what.details === what.message ? undefined : what.details;
  return `${what.message ?? ''}${details ? `\n${details.trimEnd()}` : ''}`;
}

function detailsOf(
  { execution, testCase }: CaseHistory['runs'][0],
  level: boolean | 'msg',
): string {
  const { uuid, exceptions, failedAttempts = [] } = testCase;
  const tags = `${uuid ? `UUID=${uuid} ` : ''}${exceptions ? `(${exceptions[0]}) ` : ''}`;
  const attempts = failedAttempts.map((attempt) => `\nfailed attempt: ${explain(attempt, level)}`);
  const text =
    tags + explain({ ...testCase, message: testCase.message ?? testCase.outcome }, level);
  return `   #${labelOf(execution).padEnd(2)}) ${indent(text + attempts.join(''), '\t').trimStart()}`;
}

function rowsOf(history: CaseHistory, width: number, options: CaseReportValues): string[] {
  const { id, runs, counts } = history;
  const level = options['show-details'];
  return IN_ORDER.filter((outcome) => showsOutcome(history, outcome, options)).flatMap(
    (outcome) => {
      const share = `${counts[outcome]}/${runs.length} (${((100 * counts[outcome]) / runs.length).toFixed(1)}%)`;
      const retried = outcome === 'passed' ? retriedCount(history) : 0;
      const note = retried > 0 ? `, flaky: ${retried} after a failed attempt` : '';
      const rate = `${padToWidth(`${id}:`, width)} ${SHOWN[outcome].word.padEnd(9)} ${share}${note}`;
      const details = level ? runs.filter(({ testCase }) => testCase.outcome === outcome) : [];
      return [
        ...(options['show-rates'] ? [rate] : []),
        ...details.map((run) => detailsOf(run, level)),
      ];
    },
  );
}

function distribution({ id, runs }: CaseHistory): string {
  return `${id}:\n\t${runs.map(({ testCase }) => SHOWN[testCase.outcome].letter).join('')}\n`;
}

function totals(histories: readonly CaseHistory[]): string {
  const share = (test: (history: CaseHistory) => boolean): string =>
    `${histories.filter(test).length}/${histories.length}`;
  const had = (outcome: CaseOutcome): string => share(({ counts }) => counts[outcome] > 0);
  return `Error: ${had('error')}, Failed: ${had('failed')}, Undecided: ${had('undecided')}, Skipped: ${had('skipped')}, Passed: ${share(alwaysPassed)}`;
}

export function caseTable(step: StepSummary): string[] {
  const given = caseOptions(step);
  const everything = { 'show-dist': true, 'show-details': true, 'ignore-non-issue': false };
  const options = given.verbose ? { ...given, ...everything } : given;
  const histories = caseHistories(step);
  if (histories.length === 0) return ['No test case.'];
  const passedFirstTime = (history: CaseHistory): boolean =>
    alwaysPassed(history) && !retriedCount(history);
  const folds =
    !options['show-pass-rate'] &&
    !options['show-details'] &&
    histories.filter(passedFirstTime).length > MAX_PASSES_LISTED;
  const listed = folds ? histories.filter((history) => !passedFirstTime(history)) : histories;
  const width = listed.reduce(
    (most, { id }) => Math.max(most, Math.min(displayWidth(id), WIDEST_ID)),
    0,
  );
  const folded = `(${histories.length - listed.length} cases always passed; -oshow-pass-rate lists them)`;
  return [
    ...listed.flatMap((history) => rowsOf(history, width + 1, options)),
    ...(folds && options['show-rates'] && !options['ignore-non-issue'] ? [folded] : []),
    '',
    ...(options['show-dist'] ? histories.map(distribution) : []),
    totals(histories),
  ];
}
