// Tells a hunt's answer as a case: the culprit, the proof, the failure and how to see it.

import { type FileChanges, numbersOf } from '../../model/file-changes.ts';
import type { CommitDetails, HuntResult, Proof } from '../../model/hunt-result.ts';
import type { CommitRange } from '../../model/hunt-settings.ts';
import { endNounsOf, type HuntSource, sourceOf } from '../../model/hunt-source.ts';
import type { Report } from '../../report/report.ts';
import { FAIL_REASON } from '../../steps/ask.ts';
import { briefList, capitalize, percent, plural } from '../../util/format.ts';
import { oneLine, plainText } from '../../util/plain-text.ts';
import { table } from '../../util/table.ts';
import type { Passage } from '../digest/model.ts';
import {
  huntInsideCommand,
  parentsOf,
  reproduceCommand,
  type SuggestedCommand,
} from './commands.ts';
import { endNames } from './ends.ts';
import { groupPassage } from './groups.ts';
import { describeSide, narrowedPassage } from './narrowed.ts';
import { type SampleOutput, sampleOutput, untestableOutput } from './sample-output.ts';

const MAX_FILES = 8;
const MAX_PATH_LENGTH = 56;
const MAX_OTHER_FAILURES = 5;

function describeDiffstat({ changed, added, removed, files }: CommitDetails['diffstat']): string {
  const rows = files.slice(0, MAX_FILES).map((file) => {
    const path = oneLine(file.path);
    return [
      path.length > MAX_PATH_LENGTH ? `…${path.slice(1 - MAX_PATH_LENGTH)}` : path,
      file.added === null ? 'binary' : `+${file.added} -${file.removed}`,
    ];
  });
  const more = changed > rows.length ? [`and ${changed - rows.length} more`] : [];
  const total = `${plural(changed, 'file')} changed, ${plural(added, 'insertion')}, ${plural(removed, 'deletion')}`;
  return [...table(rows), ...more, total].join('\n');
}

function changesPassage(
  culprit: string,
  changes: FileChanges,
  source: HuntSource,
  invert: boolean,
): Passage {
  const numbers = numbersOf(culprit);
  const effect = invert ? 'the fix' : 'the problem';
  const { good } = endNounsOf(source);
  return {
    title: `The ${invert ? 'fix' : 'culprit'}`,
    prose:
      numbers.length === 1
        ? `In ${good}, this ${source.noun} brings ${effect}.`
        : `In ${good}, these ${plural(numbers.length, source.noun)} bring ${effect}, and only together.`,
    text: plainText(changes.asDiff(numbers)),
  };
}

function culpritPassage(
  answer: HuntResult,
  source: HuntSource,
  invert: boolean,
): Passage | undefined {
  const found = answer.candidates.find(({ commit }) => commit === answer.culprit);
  if (!found) return undefined;
  if (source.changes) return changesPassage(found.commit, source.changes, source, invert);
  const details = answer.culpritDetails;
  const parents = parentsOf(answer).map(source.showId);
  const facts = {
    [capitalize(source.noun)]: found.commit,
    Subject: found.subject,
    Author: details?.author,
    Date: details?.date.replace(/T(.{8})/, ' $1 '),
    Describe: details?.describe,
    [parents.length > 1 ? 'Merge of' : capitalize(source.parent)]: parents.join(' and '),
  };
  return {
    title: `The ${invert ? 'fix' : 'culprit'}${parents.length > 1 ? ' is a merge' : ''}`,
    facts: Object.entries(facts).flatMap(([label, fact]) => (fact ? [[label, oneLine(fact)]] : [])),
    text: details && describeDiffstat(details.diffstat),
  };
}

function proofSentence(
  { proof, confidence, metric, changes = [] }: HuntResult,
  range: CommitRange,
  source: HuntSource,
): string {
  const sure = percent(confidence);
  if (!proof.with || !proof.without) {
    return `There is none: the probability of ${sure} rests on the search alone.`;
  }
  const [own, other] = [proof.with, proof.without].map((side) => describeSide(side, metric?.unit));
  const base =
    proof.with.commit === range.commits[0]?.id
      ? `the bad end (${endNames(range, source.showId).bad})`
      : source.showId(proof.with.commit);
  const these = changes.length > 1 ? `these ${source.noun}s` : `this ${source.noun}`;
  const { revert, alsoReverted = [] } = proof.with;
  const both = revert
    ? `with ${briefList([revert, ...alsoReverted].map(source.showId))} reverted, `
    : '';
  const comparisons = source.changes
    ? {
        revert: `${base} ${own}, and without ${these} it ${other}`,
        parent: `${endNounsOf(source).good} with ${these} ${own}, and as it is, it ${other}`,
      }
    : {
        revert: `${base} ${own}, and with this ${source.noun} reverted it ${other}`,
        parent: `${both}this ${source.noun} ${own}, and its ${source.parent} ${source.showId(proof.without.commit)} ${other}`,
      };
  const comparison = comparisons[proof.method === 'revert' ? 'revert' : 'parent'];
  const gives = proof.otherReverts
    ? `which with the same test on ${plural(proof.otherReverts, `other ${source.noun}`)} gives`
    : 'which gives';
  const assuming = proof.assumesIndependentRuns
    ? ", if no run's result depends on the one before"
    : '';
  return `Tested in random order, ${comparison}, ${gives} ${sure} confidence${assuming}.`;
}

/** Says where the revert conflicts, and what the proof therefore does not show. */
function revertSentences(
  { method, conflicts, laterCommits }: Proof,
  { noun }: HuntSource,
): string[] {
  const files = briefList([...new Set(conflicts)].map(oneLine));
  if (method === 'revert')
    return conflicts
      ? [`The revert conflicts in ${files}, where the bad end's version was kept.`]
      : [];
  const tried = `A revert on the bad end was tried, but conflicts${files && ` in ${files}`}, so it is not shown that undoing this ${noun} cures it.`;
  const { failing = 0, chosen } = laterCommits ?? {};
  const later = plural(failing, `later ${noun}`);
  const lasts =
    chosen === 'by-lines'
      ? `The failure also shows at the ${later} that could have fixed it in those lines.`
      : `The failure also shows at ${later}, spread over the way to the bad end. A short-lived fix could have been missed.`;
  return [...(conflicts ? [tried] : []), ...(failing > 0 ? [lasts] : [])];
}

function suspectPassage(
  { suspect, candidates }: HuntResult,
  source: HuntSource,
): Passage | undefined {
  if (suspect === undefined) return undefined;
  const subject = candidates.find(({ commit }) => commit === suspect)?.subject;
  return {
    title: 'The suspect, not proven',
    facts: [
      [capitalize(source.noun), suspect],
      ...(subject ? [['Subject', oneLine(subject)] as [string, string]] : []),
    ],
  };
}

function outputPassage({ commit, failed, lines }: SampleOutput, { showId }: HuntSource): Passage {
  const title = `The output of a ${failed ? 'failing' : 'passing'} run at ${showId(commit)}`;
  return lines.length > 0
    ? { title, text: lines.join('\n') }
    : { title, prose: 'It printed nothing.' };
}

/** Where untestable candidates hide the culprit, the next thing to do is to make them testable. */
async function untestablePassage(
  report: Report,
  { outcome, candidates }: HuntResult,
  { advice, showId, isInGit }: HuntSource,
): Promise<Passage | undefined> {
  const { lookBack, commits = [] } = report.header.range ?? {};
  // A hunt with no --good has no candidates until it has tested its bad end.
  const skipped = lookBack
    ? commits.slice(0, 1).map(({ id }) => id)
    : candidates.flatMap(({ commit, skipped }) => (skipped ? commit : []));
  const output = outcome === 'ambiguous' && (await untestableOutput(report, skipped));
  if (!output || output.lines.length === 0) return undefined;
  const again = `${advice.mend}, and hunt again${isInGit ? ' with this report as --known' : ''}.`;
  return {
    title: `Why ${showId(output.commit)} is untestable`,
    prose: `Its output ends as below.${lookBack ? '' : ` ${again}`}`,
    text: output.lines.join('\n'),
  };
}

function otherFailurePassages(
  { otherFailures }: HuntResult,
  range: CommitRange,
  { showId }: HuntSource,
): Passage[] {
  const order = new Map(range.commits.map(({ id }, position) => [id, position]));
  const age = (commit: string): number => order.get(commit) ?? order.size;
  const passages = otherFailures.slice(0, MAX_OTHER_FAILURES).map(({ message, commits }) => ({
    title: 'Another failure',
    prose: `Seen at ${briefList(commits.toSorted((a, b) => age(b) - age(a)).map(showId), 10)}.`,
    text: plainText(message),
  }));
  const rest = otherFailures.length - passages.length;
  if (rest === 0) return passages;
  return [...passages, { title: 'More failures', prose: `The report's JSON lists ${rest} more.` }];
}

const commandPassage = (
  title: string,
  command: SuggestedCommand | undefined,
): Passage | undefined => command && { title, prose: command.purpose, text: command.line };

export async function answerPassages(report: Report, answer: HuntResult): Promise<Passage[]> {
  const { plan, header } = report;
  const range = header.range as CommitRange;
  const source = sourceOf(plan.hunt);
  const proofOf = (result: HuntResult): string =>
    [proofSentence(result, range, source), ...revertSentences(result.proof, source)].join(' ');
  if (answer.culprits?.length) {
    const groups = answer.culprits.map((group) => groupPassage(group, source, proofOf(group)));
    const untestable = await untestablePassage(report, answer, source);
    return untestable ? [...groups, untestable] : groups;
  }
  const mayBeUniform = !answer.culprit && answer.outcome !== 'aborted' && !answer.metric;
  const output = mayBeUniform ? await sampleOutput(report) : undefined;
  const failure = answer.failure && plainText(answer.failure);
  const namesCommit = !(plan.hunt?.edits && answer.narrowed);
  const passages = [
    namesCommit && culpritPassage(answer, source, plan.settings.invert),
    namesCommit && answer.culprit && { title: 'The proof', prose: proofOf(answer) },
    narrowedPassage(answer, plan.settings.invert),
    suspectPassage(answer, source),
    failure &&
      failure !== FAIL_REASON &&
      !output?.lines.join('\n').includes(failure) && { title: 'The failure', text: failure },
    output && outputPassage(output, source),
    await untestablePassage(report, answer, source),
    commandPassage('To reproduce it', reproduceCommand(answer, plan)),
    !answer.narrowed && commandPassage('To look inside the merge', huntInsideCommand(answer, plan)),
    ...otherFailurePassages(answer, range, source),
  ];
  return passages.filter((passage) => !!passage);
}
