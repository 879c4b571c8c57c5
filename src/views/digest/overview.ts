import { allSteps, stepLabel } from '../../model/plan.ts';
import type { Summary } from '../../report/summary.ts';
import { briefDuration, briefList } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';
import { describeRange } from '../answer/ends.ts';
import { answerPassages } from '../answer/passages.ts';
import { explainVerdict } from '../explain.ts';
import type { HuntSummary } from '../hunt.ts';
import { ignoredFailureWarnings } from '../ignored-failures.ts';
import { madeBy } from '../made-by.ts';
import { describeRate, failureRate } from '../rates.ts';
import { huntFacts, namedCulprit } from '../text/hunt.ts';
import { summarizeWorkers, type WorkerSummary } from '../workers.ts';
import type { Overview } from './model.ts';

type Headline = Pick<Overview, 'mark' | 'title' | 'reason'>;

const FILTERS = [
  'iterations',
  'testcase',
  'ignore-testcase',
  'result-uuid',
  'ignore-excep',
  'ignore-non-error',
];

const VERDICTS = {
  good: { mark: 'good', title: 'Good commit' },
  bad: { mark: 'bad', title: 'Bad commit' },
  untestable: { mark: 'untestable', title: 'Untestable commit' },
  yield: { mark: 'yield', title: 'Yielded' },
  abort: { mark: 'abort', title: 'Aborted' },
} as const;

const HUNT_OUTCOMES = {
  found: { mark: 'good', title: 'Culprit found' },
  ambiguous: { mark: 'untestable', title: 'Ambiguous' },
  'no-difference': { mark: 'none', title: 'No difference' },
  aborted: VERDICTS.abort,
} as const;

/** Capitalises only known first words, as the clause may begin with a step's name. */
const sentence = (clause: string): string =>
  `${oneLine(clause).replace(/^(?:the|no|a|at|both|there|two|failures|reverting|untestable) /, (word) => word.charAt(0).toUpperCase() + word.slice(1))}.`;

function huntHeadline(hunt: HuntSummary, invert: boolean): Headline {
  const { answer, source } = hunt;
  const named = namedCulprit(
    hunt,
    ({ commit, subject }) => source.showId(commit) + (subject && ` “${oneLine(subject)}”`),
  );
  if (!named) return { ...HUNT_OUTCOMES[answer.outcome], reason: sentence(answer.reason) };
  return {
    ...HUNT_OUTCOMES.found,
    ...(invert && { title: 'Fix found' }),
    reason: `${named.name}, with probability ${named.probability}.`,
  };
}

function runFacts({ report, accumulator }: Summary): Overview['facts'] {
  const { commit, subject } = report.header;
  const rate = failureRate(accumulator.counts);
  const counts = Object.entries(accumulator.counts).flatMap(([name, n]) =>
    n > 0 ? `${n} ${name}` : [],
  );
  const seconds = report.iterations.reduce((sum, iteration) => sum + iteration.seconds, 0);
  const facts: Overview['facts'] = [];
  if (commit) facts.push(['Commit', `${commit} ${oneLine(subject ?? '')}`.trim()]);
  if (rate) facts.push(['Failure rate', describeRate(rate)]);
  if (counts.length > 0) facts.push(['Iterations', counts.join(', ')]);
  if (seconds > 0) facts.push(['Time in steps', briefDuration(seconds)]);
  return facts;
}

function rangeFacts({ report }: Summary, hunt: HuntSummary): Overview['facts'] {
  const { range } = report.header;
  return range ? [['Range', describeRange(range, hunt.source)], ...huntFacts(hunt)] : [];
}

/** Whoever is sent the report did not see the command line, so it has to say what was filtered. */
function selectionNotes({ report, steps, settings }: Summary): string[] {
  const shown = new Set(steps.map(({ step }) => step.id));
  const hidden = allSteps(report.plan.steps).filter(({ id }) => !shown.has(id));
  const filters = new Set(steps.flatMap(({ options }) => FILTERS.filter((key) => options[key])));
  const notes: string[] = [];
  if (hidden.length > 0) notes.push(`Steps left out: ${briefList(hidden.map(stepLabel))}.`);
  if (filters.size > 0) {
    notes.push(`The results are filtered by these options: ${[...filters].join(', ')}.`);
  }
  if (settings.invert && !report.plan.hunt) {
    notes.push('--invert swaps good and bad in the exit code.');
  }
  return notes;
}

function warnings(summary: Summary): string[] {
  const { end, superseded } = summary.report;
  const notes = summarizeWorkers(summary)
    .filter(({ standsApart }) => standsApart)
    .map(({ name }) => `The failure rate of worker ${name} stands apart. Suspect its board.`);
  notes.push(...ignoredFailureWarnings(summary));
  if (!end) notes.push('This report is unfinished: its run is still going, or was killed.');
  if (superseded.size > 0) {
    const numbers = briefList([...superseded].map(String));
    notes.push(`Iterations that aborted before the run was resumed do not count: ${numbers}.`);
  }
  return notes;
}

/** The verdict, why, and what a reader must know to trust it. */
export async function overviewOf(
  summary: Summary,
  hunt: HuntSummary | undefined,
): Promise<Overview> {
  const { report, verdict, settings } = summary;
  const created = `${report.header.created.slice(0, 19).replace('T', ' ')} UTC`;
  const facts = hunt ? rangeFacts(summary, hunt) : runFacts(summary);
  facts.push(['Started', created]);
  const versions = madeBy(report);
  if (versions) facts.push(['Made by', oneLine(versions)]);
  return {
    ...(hunt
      ? huntHeadline(hunt, settings.invert)
      : { ...VERDICTS[verdict], reason: sentence(explainVerdict(summary)) }),
    description: oneLine(report.description),
    facts,
    notes: [
      ...(hunt?.answer.caveats.map(sentence) ?? []),
      ...warnings(summary),
      ...selectionNotes(summary),
    ],
    passages: hunt ? await answerPassages(report, hunt.answer) : [],
  };
}

export function workerNote({ standsApart, retired }: WorkerSummary): string {
  const notes = [standsApart && 'stands apart', retired && `retired: ${oneLine(retired)}`];
  return notes.filter(Boolean).join('; ');
}
