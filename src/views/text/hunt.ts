import type { Evidence, HuntResult } from '../../model/hunt-result.ts';
import {
  briefDuration,
  indent,
  measurement,
  percent,
  plural,
  shorten,
  shortId,
} from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';
import { table } from '../../util/table.ts';
import type { HuntSummary } from '../hunt.ts';
import { describeInterval } from '../rates.ts';

const MAX_SUBJECT_LENGTH = 50;
const MAX_CANDIDATES = 40;

export function describeEvidence({ runs, failures, median, skipped }: Evidence): string {
  if (skipped) return `untestable: ${oneLine(skipped)}`;
  if (runs === 0) return 'not tested';
  if (median !== null) return `median ${measurement(median)} in ${plural(runs, 'run')}`;
  return `${failures} of ${runs} failed`;
}

const nameOf = ({ commit, subject }: Evidence): string[] => [
  shortId(commit),
  shorten(oneLine(subject), MAX_SUBJECT_LENGTH),
];

const block = (title: string, rows: string[][]): string[] =>
  rows.length > 0 ? [title, indent(table(rows).join('\n')), ''] : [];

function visitedCommits({ commits, answer }: HuntSummary): string[] {
  const rows = commits
    .filter(({ visits }) => visits > 0)
    .map((commit) => [
      ...nameOf(commit),
      describeEvidence(commit) + (commit.patched ? ', patched' : ''),
      commit.commit === answer.culprit ? '<- culprit' : '',
    ]);
  return block('Commits visited, oldest first:', rows);
}

function candidates({ outcome, candidates: all }: HuntResult): string[] {
  if (outcome === 'found') return [];
  const rows = all
    .slice(0, MAX_CANDIDATES)
    .map((candidate) => [
      percent(candidate.probability),
      ...nameOf(candidate),
      describeEvidence(candidate),
    ]);
  const more =
    all.length > rows.length ? ` (${rows.length} of ${all.length}; --format json has all)` : '';
  return block(`Candidates${more}:`, rows);
}

function describeHuntRate(rate: HuntResult['goodRate'], confidence: number): string {
  if (rate.rate === null) return 'no run yet';
  return `${rate.failures}/${rate.runs} (${percent(rate.rate)}), ${confidence}% interval ${describeInterval(rate)}`;
}

/** The facts behind the answer, each with its label. */
export function huntFacts({ answer, settings }: HuntSummary): [label: string, fact: string][] {
  const { metric, culprit } = answer;
  const found = answer.candidates.find(({ commit }) => commit === culprit);
  const value = (measured: number | null): string =>
    measured === null ? 'unknown' : measurement(measured);
  const [before, after] = found ? ['before', 'after'] : ['on the good side', 'on the bad side'];
  const rateName = metric ? 'Past the threshold' : 'Failure rate';
  const facts: ([string, string] | false | null | undefined)[] = [
    found && ['At the culprit', describeEvidence(found)],
    ...answer.parents.map((parent): [string, string] => [
      `At its parent ${shortId(parent.commit)}`,
      describeEvidence(parent),
    ]),
    metric && [
      `Median of ${metric.step}`,
      `${value(metric.good)} at the good end, ${value(metric.bad)} at the bad end`,
    ],
    !!metric && metric.threshold !== null && ['Threshold', value(metric.threshold)],
    answer.goodRate.runs > 0 && [
      `${rateName} ${before}`,
      describeHuntRate(answer.goodRate, settings.confidence),
    ],
    answer.badRate.runs > 0 && [
      `${rateName} ${after}`,
      describeHuntRate(answer.badRate, settings.confidence),
    ],
    settings.paths.length > 0 && ['Only commits that touch', settings.paths.join(' ')],
    [
      'Cost',
      `${plural(answer.runs, 'run')} and ${plural(answer.builds, 'build')} in ${briefDuration(answer.seconds)}`,
    ],
  ];
  const caveats = answer.caveats.map((caveat): [string, string] => ['Warning', caveat]);
  return [...facts.filter((fact) => !!fact), ...caveats];
}

/** The answer in one line. */
function resultLine({ outcome, reason, culprit, confidence, candidates: all }: HuntResult): string {
  const found = all.find(({ commit }) => commit === culprit);
  if (found)
    return `Culprit, with probability ${percent(confidence)}: ${culprit} ${oneLine(found.subject)}`;
  const title =
    outcome === 'no-difference' ? 'No difference' : outcome === 'aborted' ? 'Aborted' : 'Ambiguous';
  return `${title}: ${reason}.`;
}

export function huntSections(hunt: HuntSummary): string {
  const facts = table(huntFacts(hunt).map(([label, fact]) => [`${label}:`, fact]));
  return [
    ...visitedCommits(hunt),
    ...candidates(hunt.answer),
    ...facts,
    resultLine(hunt.answer),
    '',
  ].join('\n');
}
