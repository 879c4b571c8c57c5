import { isCulprit } from '../../model/hunt-result.ts';
import type { CommitRange } from '../../model/hunt-settings.ts';
import { labelOf, type Summary } from '../../report/summary.ts';
import {
  briefDuration,
  briefList,
  capitalize,
  measurement,
  percent,
  plural,
  shorten,
  shortId,
} from '../../util/format.ts';
import { median, quantile } from '../../util/stats/quantile.ts';
import { endLabel } from '../answer/ends.ts';
import { caseCounts } from '../cases.ts';
import { type FailureGroup, groupFailures } from '../digest/failure-groups.ts';
import type { Overview, Passage } from '../digest/model.ts';
import { overviewOf, workerNote } from '../digest/overview.ts';
import {
  betterOf,
  durationsOf,
  metricUnit,
  metricValues,
  type NamedStep,
  namedSteps,
} from '../digest/steps.ts';
import type { HuntSummary } from '../hunt.ts';
import { describeInterval, failureRate } from '../rates.ts';
import { describeEvidence, visitedTitle } from '../text/hunt.ts';
import { summarizeWorkers } from '../workers.ts';
import { code, codeBlock, markdownTable, prose } from './markup.ts';

// These limits keep the text within the 65,536 characters of a comment on GitHub.
const MAX_ROWS = 30;
const MAX_GROUPS = 8;
const MAX_EXCERPT_LENGTH = 1500;
const MAX_PASSAGE_LENGTH = 3500;
const MAX_MESSAGE_LENGTH = 300;

const RATE_HEAD = ['Failed', '95% interval'];

function section(title: string, ...blocks: string[]): string[] {
  return blocks.some(Boolean) ? [`### ${title}`, ...blocks] : [];
}

function rateCells(counts: { good: number; bad: number }): string[] {
  const rate = failureRate(counts);
  if (!rate) return ['', ''];
  return [`${rate.failures}/${rate.runs} (${percent(rate.rate)})`, prose(describeInterval(rate))];
}

function factList(facts: Overview['facts'] = []): string {
  return facts.map(([label, fact]) => `- **${prose(label)}:** ${prose(fact)}`).join('\n');
}

function passageBlocks({ title, facts, prose: sentence, text }: Passage): string[] {
  // Half a command would do harm, so a long text is left out whole.
  const block =
    text && text.length > MAX_PASSAGE_LENGTH
      ? 'It is too long to show here.'
      : text && codeBlock(text);
  return section(title, factList(facts), prose(sentence ?? ''), block ?? '');
}

function head({ title, reason, description, facts, notes, passages }: Overview): string[] {
  const all: Overview['facts'] = description ? [['Description', description], ...facts] : facts;
  return [
    `## ${title}`,
    `**Why:** ${prose(reason)}`,
    ...notes.slice(0, MAX_GROUPS).map((note) => `> **Note:** ${prose(note)}`),
    ...passages.flatMap(passageBlocks),
    ...(passages.length > 0 ? section('The hunt', factList(all)) : [factList(all)]),
  ];
}

function verdictCell({ verdict, ignored }: NamedStep): string {
  if (verdict === 'none') return ignored > 0 ? '**failed, ignored**' : 'no verdict';
  const aside = ignored > 0 ? ` (${plural(ignored, 'failure')} ignored)` : '';
  return (verdict === 'good' ? verdict : `**${verdict}**`) + aside;
}

function stepTable(steps: readonly NamedStep[]): string {
  const rows = steps.map((step) => {
    const durations = durationsOf(step);
    if (durations.length === 0) return [code(step.name), 'not run', '', '', ''];
    const time = briefDuration(median(durations));
    return [code(step.name), verdictCell(step), ...rateCells(step), time];
  });
  return markdownTable(['Step', 'Verdict', ...RATE_HEAD, 'Median time'], rows, MAX_ROWS);
}

function caseBlocks(steps: readonly NamedStep[]): string[] {
  const all = steps.flatMap(({ name, cases }) =>
    cases.map((history) => ({ step: name, id: history.id, ...caseCounts(history) })),
  );
  if (all.length === 0) return [];
  const failed = all
    .filter(({ bad }) => bad > 0)
    .sort((a, b) => b.bad / (b.good + b.bad) - a.bad / (a.good + a.bad));
  const rows = failed.map((found) => [code(found.id), code(found.step), ...rateCells(found)]);
  return [
    `${failed.length} of ${plural(all.length, 'test case')} failed at least once.`,
    markdownTable(['Test case', 'Step', ...RATE_HEAD], rows, MAX_ROWS),
  ];
}

function metricTable(steps: readonly NamedStep[]): string {
  const rows = steps.flatMap((step) => {
    const values = metricValues(step);
    const spread = [0.5, 0, 1].map((share) =>
      measurement(quantile(values, share), metricUnit(step)),
    );
    return values.length > 0 ? [[code(step.name), ...spread, betterOf(step)]] : [];
  });
  return markdownTable(['Metric', 'Median', 'Least', 'Most', 'Better'], rows, MAX_ROWS);
}

function workerTable(summary: Summary): string {
  const rows = summarizeWorkers(summary).map((worker) => [
    code(worker.name),
    String(worker.iterations),
    ...rateCells(worker),
    prose(shorten(workerNote(worker), 100)),
  ]);
  return markdownTable(['Worker', 'Iterations', ...RATE_HEAD, 'Note'], rows, MAX_ROWS);
}

function failureBlocks(groups: readonly FailureGroup[]): string[] {
  const blocks = groups.slice(0, MAX_GROUPS).flatMap((group) => {
    const { step, message, excerpt, cases, executions } = group;
    const ids =
      cases.size > 0
        ? `, ${briefList(
            [...cases].map((id) => code(id)),
            3,
          )}`
        : '';
    const labels = briefList([...executions].map(labelOf), 10);
    return [
      `**${executions.size}×** ${code(message, MAX_MESSAGE_LENGTH)}`,
      `In ${code(step.name)}${ids}. Iterations: ${labels}.`,
      excerpt && codeBlock(shorten(excerpt, MAX_EXCERPT_LENGTH)),
    ];
  });
  const rest = groups.length - MAX_GROUPS;
  return rest > 0 ? [...blocks, `And ${plural(rest, 'other message')}.`] : blocks;
}

function huntSections(
  { answer, commits, others, source }: HuntSummary,
  range: CommitRange | undefined,
): string[] {
  const name = (id: string): string => (source.isInGit ? shortId(id) : code(id));
  const subject = (text = ''): string[] => (source.subject ? [text] : []);
  const candidates = (answer.outcome === 'found' || answer.culprits ? [] : answer.candidates).map(
    (candidate) => [
      prose(percent(candidate.probability)),
      name(candidate.commit),
      ...subject(code(candidate.subject)),
      prose(shorten(describeEvidence(candidate, answer), 100)),
    ],
  );
  const label = (commit: string): string => {
    const end = range && endLabel(range, commit);
    return isCulprit(answer, commit) ? ' **← culprit**' : end ? ` ← ${prose(end)}` : '';
  };
  const visited = [...commits, ...others]
    .filter(({ visits }) => visits > 0)
    .map((commit) => [
      name(commit.commit) + label(commit.commit),
      ...subject(code(commit.subject)),
      prose(shorten(describeEvidence(commit, answer), 100)),
    ]);
  const columns = [capitalize(source.tested), ...subject(source.subject), 'Observed'];
  return [
    ...section('Candidates', markdownTable(['Probability', ...columns], candidates, MAX_ROWS)),
    ...section(visitedTitle(source), markdownTable(columns, visited, 2 * MAX_ROWS)),
  ];
}

export async function renderMarkdown(
  summary: Summary,
  hunt: HuntSummary | undefined,
): Promise<string> {
  const steps = namedSteps(summary);
  const runSections = () => [
    ...section('Steps', stepTable(steps)),
    ...section('Test cases', ...caseBlocks(steps)),
    ...section('Metrics', metricTable(steps)),
  ];
  const blocks = [
    ...head(await overviewOf(summary, hunt)),
    ...(hunt ? huntSections(hunt, summary.report.header.range) : runSections()),
    ...section('Workers', workerTable(summary)),
    ...section('Failures', ...failureBlocks(await groupFailures(steps, summary.report.source))),
  ];
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}
