import { stepLabel } from '../../plan/plan.ts';
import type { Report } from '../../report/report.ts';
import { clock, indent } from '../../util/format.ts';
import type { FailureOutput } from '../failure-output.ts';
import { labelOf, type StepSummary } from '../summary.ts';
import { listExecutions } from './listing.ts';

export function meanSeconds(timed: readonly { seconds: number }[]): number {
  return timed.reduce((sum, { seconds }) => sum + seconds, 0) / (timed.length || 1);
}

function heading({ step, executions, verdict }: StepSummary): string {
  const ran = executions.map(({ result }) => result).filter(({ skipped }) => !skipped);
  const shown = verdict === 'none' ? 'good' : verdict;
  return `${stepLabel(step)} (${step.class}) in ${clock(meanSeconds(ran))} [${shown.toUpperCase()}]`;
}

function basics(summary: StepSummary, report: Report): string[] {
  const { cmd } = summary.step.options;
  const command = typeof cmd === 'string' ? [`command: ${cmd.trim()}`] : [];
  return command.concat(listExecutions(summary, report.superseded));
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
    failure
      ? [
          `Last lines of the first failure, #${labelOf(failure.execution)}:`,
          ...failure.lines.map((line) => `  | ${line}`),
        ]
      : [],
    custom ? [custom.trimEnd()] : [],
  ];
  const body = parts.flat().join('\n');
  return `${heading(summary)}\n${body && `${indent(body)}\n`}\n`;
}
