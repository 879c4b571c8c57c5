import { sourceOf } from '../../model/hunt-source.ts';
import type { Iteration } from '../../model/result.ts';
import type { Report } from '../../report/report.ts';
import type { Summary } from '../../report/summary.ts';
import { clock, indent, localDateTime, percent, plural, shortId } from '../../util/format.ts';
import { oneLine, plainText } from '../../util/plain-text.ts';
import { table } from '../../util/table.ts';
import { describeRange } from '../answer/ends.ts';
import { crashSection } from '../crashes.ts';
import type { CustomTexts } from '../custom-text.ts';
import { explainVerdict } from '../explain.ts';
import { firstFailures } from '../failure-output.ts';
import type { HuntSummary } from '../hunt.ts';
import { ignoredFailureWarnings } from '../ignored-failures.ts';
import { madeBy } from '../made-by.ts';
import { describeRate, failureRate } from '../rates.ts';
import { summarizeWorkers } from '../workers.ts';
import { INDENTED_WIDTH } from './passages.ts';
import { stepSection } from './step-section.ts';

function preamble(report: Report): string[] {
  const { header, description, plan } = report;
  const versions = madeBy(report);
  const { commit, subject, range } = header;
  const atCommit = commit && `Commit: ${shortId(commit)} ${subject ?? ''}`.trimEnd();
  const about = range ? `Range: ${describeRange(range, sourceOf(plan.hunt))}` : atCommit;
  return [
    `Description: ${description}`,
    `Creation time: ${localDateTime(new Date(header.created))}`,
    ...(about ? [about] : []),
    ...(versions ? [`Made by: ${versions}`] : []),
  ];
}

function averageRuntime({ report: { iterations } }: Summary): string {
  const total = iterations.reduce((sum, { seconds }) => sum + seconds, 0);
  const microseconds = Math.round((total / (iterations.length || 1)) * 1e6);
  const fraction = String(microseconds % 1e6).padStart(6, '0');
  return `Average iteration runtime: ${clock(microseconds / 1e6)}.${fraction}`;
}

/** Returns the table and a blank line, or nothing if the run had a single, unnamed worker. */
function workerTable(summary: Summary): string {
  const workers = summarizeWorkers(summary);
  if (workers.length === 0) return '';
  const rows = workers.map(({ name, iterations, good, bad, retired }) => [
    name,
    plural(iterations, 'iteration'),
    good + bad > 0 ? `${bad} bad (${percent(bad / (good + bad))})` : '',
    retired ? `retired: ${oneLine(retired)}` : '',
  ]);
  const warnings = workers
    .filter(({ standsApart }) => standsApart)
    .map(
      ({ name }) =>
        `Warning: the failure rate of worker ${name} stands apart. Suspect its board, not the ${sourceOf(summary.report.plan.hunt).tested}.\n`,
    );
  return `Workers:\n${indent(table(rows, { width: INDENTED_WIDTH }).join('\n'))}\n${warnings.join('')}\n`;
}

function conclusion(summary: Summary): string[] {
  const rate = failureRate(summary.accumulator.counts);
  const lines: string[] = [];
  if (rate && rate.runs > 1) lines.push(`Failure rate: ${describeRate(rate)}`);
  if (!summary.report.end && !summary.accumulator.finished) {
    lines.push('This run is unfinished: it is still going, or was killed.');
  }
  if (summary.settings.invert) lines.push('--invert swaps good and bad in the exit code.');
  lines.push(`Reason: ${explainVerdict(summary)}.`);
  return [...lines, `Overall bisect result: ${summary.verdict} commit`];
}

async function stepSections(summary: Summary, customTexts: CustomTexts): Promise<string> {
  // Steps may well have run, in an iteration that never ended.
  if (summary.report.iterations.length === 0) return '';
  const failures = await firstFailures(summary);
  const sections = summary.steps.map((step) =>
    stepSection(step, summary.report, {
      failure: failures.get(step),
      custom: customTexts.get(step.step.id),
    }),
  );
  return sections.join('');
}

export async function renderText(
  summary: Summary,
  hunt: HuntSummary | undefined,
  customTexts: CustomTexts,
  listed?: readonly Iteration[],
): Promise<string> {
  // A hunt's steps ran at many commits, so their sections are detail, shown on request.
  const detailed =
    !hunt || summary.steps.some(({ options }) => options.verbose || options['show-basic']);
  const head = `${preamble(summary.report).join('\n')}\n\n`;
  const steps = detailed ? await stepSections(summary, customTexts) : '';
  const ignored = ignoredFailureWarnings(summary).map((warning) => `Warning: ${warning}\n\n`);
  const crashes = crashSection(summary, { withTraces: !listed });
  const details = steps + crashes + ignored.join('') + workerTable(summary);
  if (hunt) {
    const { huntText } = await import('./hunt.ts');
    return plainText(await huntText(summary.report, hunt, { preamble: head, details, listed }));
  }
  return plainText(
    `${head}${averageRuntime(summary)}\n\n${details}${conclusion(summary).join('\n')}\n`,
  );
}
