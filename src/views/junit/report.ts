import type { Summary } from '../../report/summary.ts';
import { groupFailures } from '../digest/failure-groups.ts';
import { overviewOf } from '../digest/overview.ts';
import { namedSteps } from '../digest/steps.ts';
import type { HuntSummary } from '../hunt.ts';
import { passagesText } from '../text/passages.ts';
import { element, type XmlAttributes } from '../xml.ts';
import { type Check, caseCheck, stepCheck, totalSeconds } from './checks.ts';

interface Suite {
  name: string;
  seconds: number;
  checks: (Check & { flaky?: boolean })[];
}

/** A dashboard must agree with the exit code, so this passes exactly when that is 0. */
function overallOutcome({ verdict, settings }: Summary, hunt?: HuntSummary): Check['outcome'] {
  if (hunt?.answer.outcome === 'found') return 'passed';
  if (hunt) return hunt.answer.outcome === 'aborted' ? 'error' : 'failure';
  if (verdict !== 'good' && verdict !== 'bad') return 'error';
  return (verdict === 'good') !== settings.invert ? 'passed' : 'failure';
}

async function verdictSuite(summary: Summary, hunt: HuntSummary | undefined): Promise<Suite> {
  const { title, reason, notes, facts, passages } = await overviewOf(summary, hunt);
  const message = `${title}. ${reason}`;
  const details = `${[message, ...notes].join('\n')}\n${passagesText(passages)}${facts.map((fact) => fact.join(': ')).join('\n')}`;
  const outcome = overallOutcome(summary, hunt);
  const name = hunt ? 'hunt' : 'verdict';
  return {
    name: 'bisector',
    seconds: 0,
    checks: [{ name, outcome, seconds: 0, message, details }],
  };
}

/** A failure that the verdict allows is still shown, but must not turn the dashboard red. */
function tolerate(check: Check): Suite['checks'][0] {
  if (check.outcome !== 'failure' && check.outcome !== 'error') return check;
  if (check.everPassed) return { ...check, outcome: 'passed', flaky: true };
  return { ...check, outcome: 'skipped', message: `does not decide: ${check.message}` };
}

async function stepSuites(summary: Summary): Promise<Suite[]> {
  // Macros are left out, as their results only repeat those of their steps.
  const steps = namedSteps(summary).filter(({ step }) => !step.steps);
  const groups = await groupFailures(steps, summary.report.source);
  const accepted = overallOutcome(summary) === 'passed';
  return steps.map((step) => {
    const whole = stepCheck(step, groups);
    const checks = [whole, ...step.cases.map(caseCheck)];
    return {
      name: step.name,
      seconds: whole.seconds,
      checks: accepted ? checks.map(tolerate) : checks,
    };
  });
}

function outcomeElements({ outcome, flaky, message, type, details }: Suite['checks'][0]): string[] {
  if (flaky) {
    return [element('flakyFailure', { message, type }, [element('stackTrace', {}, details)])];
  }
  if (outcome !== 'passed') return [element(outcome, { message, type }, details)];
  return details ? [element('system-out', {}, details)] : [];
}

function totals(suites: readonly Suite[]): XmlAttributes {
  const outcomes = suites.flatMap(({ checks }) => checks.map(({ outcome }) => outcome));
  const count = (wanted: Check['outcome']) => outcomes.filter((found) => found === wanted).length;
  return {
    tests: outcomes.length,
    failures: count('failure'),
    errors: count('error'),
    skipped: count('skipped'),
    time: totalSeconds(suites).toFixed(3),
  };
}

function suiteElement(suite: Suite, timestamp: string): string {
  const cases = suite.checks.map((check) => {
    const attributes = { classname: suite.name, name: check.name, time: check.seconds.toFixed(3) };
    return element('testcase', attributes, outcomeElements(check));
  });
  return element('testsuite', { name: suite.name, ...totals([suite]), timestamp }, cases);
}

export async function renderJunit(
  summary: Summary,
  hunt: HuntSummary | undefined,
): Promise<string> {
  const { description, header } = summary.report;
  // A hunt's steps are meant to fail, at many commits, so only its answer is a result.
  const suites = [await verdictSuite(summary, hunt), ...(hunt ? [] : await stepSuites(summary))];
  const root = element(
    'testsuites',
    { name: description || 'bisector', ...totals(suites) },
    suites.map((suite) => suiteElement(suite, header.created.slice(0, 19))),
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${root}\n`;
}
