import { type Evidence, type HuntResult, isCulprit } from '../../model/hunt-result.ts';
import type { CommitRange } from '../../model/hunt-settings.ts';
import type { HuntSource } from '../../model/hunt-source.ts';
import type { Iteration } from '../../model/result.ts';
import type { Report } from '../../report/report.ts';
import {
  briefDuration,
  briefList,
  capitalize,
  indent,
  measurement,
  percent,
  plural,
} from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';
import { table } from '../../util/table.ts';
import { endLabel } from '../answer/ends.ts';
import { culpritLines } from '../answer/groups.ts';
import { suggestNarrowing } from '../answer/narrowed.ts';
import { answerPassages } from '../answer/passages.ts';
import type { HuntSummary } from '../hunt.ts';
import { describeInterval } from '../rates.ts';
import { briefAnswer, otherFailuresFact } from './brief-answer.ts';
import { factTable, INDENTED_WIDTH, passagesText } from './passages.ts';

const MAX_CANDIDATES = { whole: 40, brief: 10 };

export function describeEvidence(
  { runs, failures, median, skipped }: Omit<Evidence, 'commit' | 'subject'>,
  { metric }: Pick<HuntResult, 'metric'>,
): string {
  if (skipped) return `untestable: ${oneLine(skipped)}`;
  if (runs === 0) return 'not tested';
  if (median !== null)
    return `median ${measurement(median, metric?.unit)} in ${plural(runs, 'run')}`;
  return `${failures} of ${runs} failed`;
}

const nameOf = ({ commit, subject }: Evidence, { showId }: HuntSource): string[] => [
  showId(commit),
  oneLine(subject),
];

/** `cut` is the column of the subjects. */
function block(title: string, rows: string[][], cut: number): string[] {
  const lines = table(rows, { width: INDENTED_WIDTH, cut });
  return rows.length > 0 ? [title, indent(lines.join('\n')), ''] : [];
}

export function visitedTitle({ tested, changes }: HuntSource): string {
  return `${capitalize(tested)}s visited${changes ? '' : ', oldest first'}`;
}

function visitedCommits(
  { commits, others, answer, source }: HuntSummary,
  range: CommitRange,
): string[] {
  const rows = [...commits, ...others]
    .filter(({ visits }) => visits > 0)
    .map((commit) => {
      const isOther = answer.otherFailures.some(({ commits }) => commits.includes(commit.commit));
      const label = isCulprit(answer, commit.commit)
        ? 'culprit'
        : endLabel(range, commit.commit) || (isOther && 'another failure');
      const evidence = describeEvidence(commit, answer) + (commit.patched ? ', patched' : '');
      return [...nameOf(commit, source), label ? `${evidence}  <- ${label}` : evidence];
    });
  return block(`${visitedTitle(source)}:`, rows, 1);
}

function candidates(
  { outcome, metric, candidates: all, culprits }: HuntResult,
  source: HuntSource,
  most: number,
): string[] {
  if (outcome === 'found' || culprits) return [];
  const shown = all.slice(0, most);
  // A few untried commits, which probably lack the culprit, would only hide the reason.
  const together = shown.reduce((sum, { probability }) => sum + probability, 0);
  if (together < 0.5 && shown.every(({ runs, skipped }) => runs === 0 && !skipped)) return [];
  const rows = shown.map((candidate) => [
    percent(candidate.probability),
    ...nameOf(candidate, source),
    describeEvidence(candidate, { metric }),
  ]);
  const more =
    all.length > rows.length ? ` (${rows.length} of ${all.length}; --format json has all)` : '';
  return block(`Candidates${more}:`, rows, 2);
}

function describeHuntRate(rate: HuntResult['goodRate'], confidence: number): string {
  if (rate.rate === null) return 'no run yet';
  return `${rate.failures}/${rate.runs} (${percent(rate.rate)}), ${confidence}% interval ${describeInterval(rate)}`;
}

type Fact = [label: string, fact: string] | false | null | undefined;

/** The facts behind the answer, each with its label. */
export function huntFacts(
  { answer, settings, source, hasGoodEnd }: HuntSummary,
  { withRates = true } = {},
): [label: string, fact: string][] {
  const { metric, culprit } = answer;
  const found = answer.candidates.find(({ commit }) => commit === culprit);
  const value = (measured: number | null): string =>
    measured === null ? 'unknown' : measurement(measured, metric?.unit);
  const [before, after] = found ? ['before', 'after'] : ['on the good side', 'on the bad side'];
  const rateName = metric ? 'Past the threshold' : 'Failure rate';
  const ofQuestion: Fact[] = [
    found && ['At the culprit', describeEvidence(found, answer)],
    ...answer.parents.map((parent): [string, string] => [
      `At its ${source.parent} ${source.showId(parent.commit)}`,
      describeEvidence(parent, answer),
    ]),
    metric && [
      `Median of ${metric.step}`,
      `${value(metric.good)} at the good end, ${value(metric.bad)} at the bad end`,
    ],
    !!metric && metric.threshold !== null && ['Threshold', value(metric.threshold)],
    withRates &&
      hasGoodEnd &&
      answer.goodRate.runs > 0 && [
        `${rateName} ${before}`,
        describeHuntRate(answer.goodRate, settings.confidence),
      ],
    withRates &&
      answer.badRate.runs > 0 && [
        `${rateName} ${after}`,
        describeHuntRate(answer.badRate, settings.confidence),
      ],
  ];
  const facts: Fact[] = [
    ...(answer.culprits ? [] : ofQuestion),
    settings.paths.length > 0 && ['Only commits that touch', settings.paths.join(' ')],
    [
      'Cost',
      `${plural(answer.runs, 'run')} and ${plural(answer.builds, 'build')} in ${briefDuration(answer.seconds)}`,
    ],
  ];
  return facts.filter((fact) => !!fact);
}

/** The rates of a bug that never varied say no more than its proof does. */
function briefFacts(hunt: HuntSummary): [label: string, fact: string][] {
  const { culprit, goodRate, badRate } = hunt.answer;
  const varied = [goodRate, badRate].some(({ failures, runs }) => failures > 0 && failures < runs);
  return [
    ...otherFailuresFact(hunt.answer, hunt.source),
    ...huntFacts(hunt, { withRates: varied || !culprit }),
  ];
}

/** The hunt's one culprit, on one line. With --edits it is the changes, and not their commit. */
export function namedCulprit(
  { answer, settings }: HuntSummary,
  nameCommit: (found: Evidence) => string,
): { name: string; probability: string } | undefined {
  const { changes, confidence = 0 } = (settings.edits && answer.narrowed) || {};
  if (changes) return { name: briefList(changes.map(oneLine)), probability: percent(confidence) };
  const found = answer.candidates.find(({ commit }) => commit === answer.culprit);
  if (!found || answer.culprits) return undefined;
  const name = oneLine(answer.changes?.join(' and ') ?? nameCommit(found));
  return { name, probability: percent(answer.confidence) };
}

/** The answer in one line. */
function resultLine(hunt: HuntSummary): string {
  const { outcome, reason, culprit, culprits } = hunt.answer;
  const named = namedCulprit(hunt, ({ commit, subject }) => `${commit} ${subject}`);
  if (named) return `Culprit, with probability ${named.probability}: ${named.name}`;
  if (culprits && culprit) return `Found ${reason}.`;
  const title =
    outcome === 'no-difference' ? 'No difference' : outcome === 'aborted' ? 'Aborted' : 'Ambiguous';
  return `${title}: ${reason}.`;
}

interface HuntTextParts {
  /** These two are the parts that a run's report has too. */
  preamble: string;
  details: string;
  /** The iterations that the hunt has just shown in brief. What it said then is not repeated. */
  listed: readonly Iteration[] | undefined;
}

export async function huntText(
  report: Report,
  hunt: HuntSummary,
  { preamble, details, listed }: HuntTextParts,
): Promise<string> {
  const { answer } = hunt;
  const told = listed ? briefAnswer(answer, listed) : answer;
  const passages = passagesText([
    ...(await answerPassages(report, told)),
    ...suggestNarrowing(answer, report),
  ]);
  const evidence = [
    ...(listed ? [] : visitedCommits(hunt, report.header.range as CommitRange)),
    ...candidates(answer, hunt.source, MAX_CANDIDATES[listed ? 'brief' : 'whole']),
    ...factTable(listed ? briefFacts(hunt) : huntFacts(hunt)),
  ];
  const middle = `${listed ? '' : preamble}${details}${evidence.join('\n')}\n`;
  const ending = [
    ...answer.caveats.map((caveat) => `Warning: ${oneLine(caveat)}`),
    ...culpritLines(answer.culprits, hunt.source),
    resultLine(hunt),
  ];
  // With no culprit to lead with, the output belongs beside the reason, which is the last line.
  const body =
    answer.culprit || answer.culprits?.length ? passages + middle : `${middle}\n${passages}`;
  return `${listed ? '\n' : ''}${body}${ending.join('\n')}\n`;
}
