// Tells the answer of a hunt with --each-test: a passage for each group of test cases.
import type { GroupResult } from '../../model/hunt-result.ts';
import type { HuntSource } from '../../model/hunt-source.ts';
import { briefList, capitalize, percent, plural } from '../../util/format.ts';
import { oneLine, plainText } from '../../util/plain-text.ts';
import type { Passage } from '../digest/model.ts';

const MAX_TESTS = 8;

function culpritName(
  { culprit, changes, candidates }: GroupResult,
  { showId }: HuntSource,
): string {
  const subject = candidates.find(({ commit }) => commit === culprit)?.subject ?? '';
  return oneLine(changes?.join(' and ') ?? `${showId(culprit ?? '')} ${subject}`).trim();
}

/** `proof` has the sentences about the proof of the group's culprit. */
export function groupPassage(group: GroupResult, source: HuntSource, proof: string): Passage {
  const { tests, culprit, outcome, reason, caveats, failure } = group;
  const rest = tests.length - MAX_TESTS;
  const candidates = outcome === 'ambiguous' ? group.candidates : [];
  const facts = {
    [capitalize(source.noun)]: culprit && culpritName(group, source),
    Author: group.culpritDetails?.author,
    Candidates: briefList(candidates.map(({ commit }) => source.showId(commit))),
  };
  const known = Object.entries(facts).flatMap(([label, fact]): [string, string][] =>
    fact ? [[label, oneLine(fact)]] : [],
  );
  return {
    title: `${culprit ? 'The culprit' : 'No culprit'} for ${plural(tests.length, 'case')}`,
    facts: known,
    prose: [
      culprit ? proof : `${capitalize(oneLine(reason))}.`,
      ...caveats.map((caveat) => `Warning: ${oneLine(caveat)}.`),
    ].join(' '),
    text: [
      ...tests.slice(0, MAX_TESTS).map(oneLine),
      ...(rest > 0 ? [`and ${rest} more, which --format json lists`] : []),
      ...(culprit && failure ? ['', plainText(failure)] : []),
    ].join('\n'),
  };
}

/** A line for each culprit, to end the text with. */
export function culpritLines(groups: GroupResult[] | undefined, source: HuntSource): string[] {
  return (groups ?? []).flatMap((group) =>
    group.culprit
      ? `Culprit for ${oneLine(briefList(group.tests, 1))}, with probability ${percent(group.confidence)}: ${culpritName(group, source)}`
      : [],
  );
}
