import type { Report } from '../../report/report.ts';
import { clock, localDateTime, shortId } from '../../util/format.ts';
import { plainText } from '../../util/plain-text.ts';
import { explainVerdict } from '../explain.ts';
import { firstFailures } from '../failure-output.ts';
import { describeRate, failureRate } from '../rates.ts';
import type { Summary } from '../summary.ts';
import { meanSeconds, stepSection } from './step-section.ts';
import { workerTable } from './worker-table.ts';

export function preamble({ header, description }: Report): string[] {
  return [
    `Description: ${description}`,
    `Creation time: ${localDateTime(new Date(header.created))}`,
    ...(header.commit ? [`Commit: ${shortId(header.commit)} ${header.subject ?? ''}`] : []),
  ];
}

function averageRuntime({ report }: Summary): string {
  const microseconds = Math.round(meanSeconds(report.iterations) * 1e6);
  const fraction = String(microseconds % 1e6).padStart(6, '0');
  return `Average iteration runtime: ${clock(microseconds / 1e6)}.${fraction}`;
}

function conclusion(summary: Summary): string[] {
  const rate = failureRate(summary.judge.tally);
  const lines: string[] = [];
  if (rate && rate.runs > 1) lines.push(`Failure rate: ${describeRate(rate)}`);
  if (summary.settings.invert) lines.push('--invert swaps good and bad in the exit code.');
  lines.push(`Reason: ${explainVerdict(summary)}.`);
  return [...lines, `Overall bisect result: ${summary.verdict} commit`];
}

/** `customTexts` holds what custom classes have to add, by step id. */
export async function renderText(
  summary: Summary,
  customTexts: ReadonlyMap<number, string>,
): Promise<string> {
  const { report } = summary;
  const failures = await firstFailures(summary);
  const sections = summary.steps.map((step) =>
    stepSection(step, report, {
      failure: failures.get(step),
      custom: customTexts.get(step.step.id),
    }),
  );
  const top = [...preamble(report), '', averageRuntime(summary), '', ''].join('\n');
  return plainText(
    `${top}${sections.join('')}${workerTable(summary)}${conclusion(summary).join('\n')}\n`,
  );
}
