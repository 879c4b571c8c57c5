import { stepLabel } from '../../model/plan.ts';
import { isIgnoredFailure } from '../../model/result.ts';
import type { Report } from '../../report/report.ts';
import { labelOf, type StepSummary } from '../../report/summary.ts';
import { isFailedCase } from '../../results/select.ts';
import { hasTrait } from '../../steps/traits.ts';
import { clock, indent, measurement, plural } from '../../util/format.ts';
import { quantile } from '../../util/stats/quantile.ts';
import { artifactLocation, selectedArtifacts } from '../artifacts.ts';
import { caseOptions, hasCases } from '../cases.ts';
import { metricUnit, metricValues } from '../digest/steps.ts';
import { type FailureOutput, isFailedExecution } from '../failure-output.ts';
import { caseTable } from './case-table.ts';
import { listExecutions } from './listing.ts';

function heading({ step, executions, verdict, ignored }: StepSummary): string {
  let seconds = 0;
  let ran = 0;
  for (const { result } of executions) {
    seconds += result.seconds;
    if (!result.skipped) ran++;
  }
  const withoutSay = ignored > 0 ? 'failed, ignored' : 'good';
  const shown = verdict === 'none' ? withoutSay : verdict;
  const aside = verdict !== 'none' && ignored > 0 ? ` (${plural(ignored, 'failure')} ignored)` : '';
  return `${stepLabel(step)} (${step.class}) in ${clock(seconds / (ran || 1))} [${shown.toUpperCase()}]${aside}`;
}

function basics(summary: StepSummary, report: Report): string[] {
  const { cmd } = summary.step.options;
  const command = typeof cmd === 'string' ? [`command: ${cmd.trim()}`] : [];
  const { options, executions } = summary;
  const asked = options.verbose || options['show-basic'];
  if (!hasTrait(summary.step, 'runs-exekall') || asked) {
    return command.concat(listExecutions(summary, report.superseded));
  }
  // An exekall step has its table of cases, so list only iterations that no failed case explains.
  const unexplained = executions.filter(
    (execution) =>
      !execution.result.cases?.some(isFailedCase) &&
      (isFailedExecution(execution) || isIgnoredFailure(execution.result) || !hasCases(summary)),
  );
  return listExecutions({ ...summary, executions: unexplained }, report.superseded);
}

function values(summary: StepSummary): string[] {
  const all = metricValues(summary);
  if (all.length === 0) return [];
  const [least, middle, most] = [0, 0.5, 1].map((share) =>
    measurement(quantile(all, share), metricUnit(summary)),
  );
  return [
    all.length === 1 ? `value: ${middle}` : `values: median ${middle}, from ${least} to ${most}`,
  ];
}

function artifacts(summary: StepSummary, report: Report): string[] {
  const shown = summary.options.verbose || caseOptions(summary)['show-artifact-dirs'];
  const lines = (shown ? selectedArtifacts(summary) : []).map(
    ({ execution, artifact }) =>
      `    #${labelOf(execution).padEnd(2)}: ${artifactLocation(artifact, report)}`,
  );
  return lines.length > 0 ? ['Results directories:', ...lines] : [];
}

function failureLines({ execution, lines, services }: FailureOutput): string[] {
  const quoted = (title: string, text: readonly string[]): string[] =>
    text.length > 0
      ? [`${title}, #${labelOf(execution)}:`, ...text.map((line) => `  | ${line}`)]
      : [];
  return [
    ...quoted('Last lines of the first failure', lines),
    ...services.flatMap((log) => quoted(`Last lines of service ${log.name} meanwhile`, log.lines)),
  ];
}

export interface SectionExtras {
  failure: FailureOutput | undefined;
  /** What a custom class's own `report` said. */
  custom: string | undefined;
}

export function stepSection(summary: StepSummary, report: Report, extras: SectionExtras): string {
  const { step, executions, options } = summary;
  if (executions.length === 0)
    return `Warning: no result for ${step.category} step (${step.name})\n`;
  const { failure, custom } = extras;
  const parts = [
    options['show-basic'] === false ? [] : basics(summary, report),
    values(summary),
    artifacts(summary, report),
    hasCases(summary) ? caseTable(summary) : [],
    failure ? failureLines(failure) : [],
    custom ? [custom.trimEnd()] : [],
  ];
  const body = parts.flat().join('\n');
  return `${heading(summary)}\n${body && `${indent(body)}\n`}\n`;
}
