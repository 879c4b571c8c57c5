import type { HuntResult } from '../../model/hunt-result.ts';
import { endNounsOf, type HuntSource } from '../../model/hunt-source.ts';
import { briefList, measurement, percent, plural, shorten, shortId } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import { signaturesOf } from '../facts/hunted-failure.ts';
import type { Found, HuntOutcome } from '../hunt-outcome.ts';
import { listChanges } from './change-caveats.ts';

type Explanation = Pick<HuntResult, 'outcome' | 'reason'> & { ruledOut?: number | null };

const ambiguous = (reason: string): Explanation => ({ outcome: 'ambiguous', reason });

/** Which end measures worse, with the gap as a share of the better end's value. */
function explainReversedValue({ metric, classifier, plan }: HuntFacts): string {
  const [good, bad] = [metric?.medians.good ?? 0, metric?.medians.bad ?? 0];
  const { invert } = plan.settings;
  const [worse, better] = invert ? [bad, good] : [good, bad];
  const gap = better === 0 ? '' : `, by ${percent(Math.abs((worse - better) / better))}`;
  const values = [worse, better].map((value) => measurement(value, classifier.unit));
  return `the ${invert ? 'bad' : 'good'} end is the one that measures worse${gap} (${values.join(' against ')})`;
}

function explainHidden(candidates: readonly string[], facts: HuntFacts): string {
  const { stats, ends, source } = facts;
  const [good, bad] = [ends.good, ends.bad].map((commit) => facts.whyUntestable({ commit }));
  const tested = [...stats.trees.values()].some(({ runs }) => runs > 0);
  if (!tested) return `no ${source.tested} that was visited could be tested: ${good ?? bad}`;
  const hidden = `untestable ${source.tested}s hide the culprit among ${plural(candidates.length, 'candidate')}`;
  const which = good && bad ? 'both ends are' : `the ${good ? 'good' : 'bad'} end itself is`;
  const fact = good || bad ? `${hidden}, if there is one: ${which} untestable` : hidden;
  if (!candidates.some((commit) => facts.skips.has(commit))) return fact;
  return `${fact}. To test what you chose to skip, start a new hunt without it, and give this one's report to --known`;
}

function explainFound({ proof, probability }: Found, source: HuntSource): string {
  const sure = percent(probability);
  if (proof.method === 'none') return `it is the culprit with probability ${sure}`;
  const other = source.changes ? endNounsOf(source).good : `its ${source.parent}`;
  const reverting = source.changes
    ? `taking it out of ${endNounsOf(source).bad}`
    : 'reverting it on the bad end';
  const against = proof.method === 'revert' ? reverting : `comparing it with ${other}`;
  return `${against} shows with ${sure} confidence that it is the culprit`;
}

const points = (fraction: number): string => percent(fraction).replace('%', ' percentage points');

/** Where every run had one result, either an end is not as stated, or the set-up is wrong. */
function explainOneResult({ log, source, range, plan }: HuntFacts): string | undefined {
  const results = new Set(log.runs.map(({ failed }) => failed));
  if (results.size !== 1 || results.has(undefined)) return undefined;
  const fact = `the test ${results.has(true) ? 'always failed' : 'never failed'}, in ${plural(log.runs.length, 'run')} that include both ends`;
  if (results.has(true) && range.goodIsMergeBase) return `${fact}. ${mergeBaseIsBad(range)}`;
  const like = results.has(true) === plan.settings.invert ? 'good' : 'bad';
  const wrongEnd =
    like === 'good'
      ? 'The bad end may be too old, or the test may miss the change'
      : 'The good end may be too new, or the test may be at fault';
  // Two files have no order in time.
  const meaning = source.advice.likeEnd?.[like] ?? (source.changes ? [] : wrongEnd);
  return [fact, meaning, source.advice.oneResult].flat().join('. ');
}

function mergeBaseIsBad({ good }: HuntFacts['range']): string {
  return `The good end here is the merge base ${shortId(good.id)}, so the bug is older, and was fixed on the way to the commit that you called good. Give an older --good`;
}

const firstLine = (text: string): string => shorten(oneLine(text.split('\n', 1)[0] ?? ''), 100);

/** What the bad end's failure has, if the good end has never shown that. */
function newAtBadEnd({ log, ends, badEnd }: HuntFacts): string | undefined {
  const atGoodEnd = log
    .at({ commit: ends.good })
    .flatMap(({ failure }) => (failure ? signaturesOf(failure) : []));
  const [first, ...later] = log
    .at(badEnd)
    .flatMap(({ failure }) => (failure ? [signaturesOf(failure)] : []));
  const steady =
    later.length > 0 ? first?.filter((each) => later.every((all) => all.includes(each))) : [];
  const added = steady?.filter((each) => !atGoodEnd.includes(each)) ?? [];
  return added.length > 0 && atGoodEnd.length > 0 ? briefList(added.map(firstLine), 3) : undefined;
}

function explainNoDifference(ruledOut: number | null, facts: HuntFacts): Explanation {
  const { plan, range, stats } = facts;
  const added = newAtBadEnd(facts);
  if (added)
    return ambiguous(
      `both ends fail, but only the bad end with "${added}". Say with bad-if or testcase which failure you mean`,
    );
  const alike =
    ruledOut === null
      ? 'the bad end is no worse than the good end'
      : `both ends fail alike: a ${plan.settings.invert ? 'fall' : 'rise'} in the failure rate of more than ${points(ruledOut)} is ruled out`;
  const mergeBaseFails = range.goodIsMergeBase && stats.trees.get(range.good.id)?.failures;
  const reason =
    explainOneResult(facts) ?? (mergeBaseFails ? `${alike}. ${mergeBaseIsBad(range)}` : alike);
  return { outcome: 'no-difference', ruledOut, reason };
}

function explainNoneBetter({ range, metric, log, plan }: HuntFacts): Explanation {
  const { good, lookBack } = range;
  const oldest = lookBack?.tags[good.id] ?? shortId(good.id);
  const fact = `no commit that was tried, as far back as ${oldest}, is ${plan.settings.invert ? 'worse' : 'better'} than the bad end`;
  if (lookBack?.endsAt === 'shallow') {
    const reason = `${fact}, and this shallow clone has no older one. Start a new hunt with --fetch, or after "git fetch --unshallow"`;
    return { outcome: 'ambiguous', reason };
  }
  if (lookBack?.endsAt === 'limit')
    return { outcome: 'ambiguous', reason: `${fact}. Give an older one as --good` };
  const hasOneResult = !metric && new Set(log.runs.map(({ failed }) => failed)).size === 1;
  const doubt = hasOneResult
    ? `. The test always ${plan.settings.invert ? 'passed' : 'failed'}, so check that it tests what was just checked out and built`
    : '';
  return {
    outcome: 'no-difference',
    reason: `${fact}${doubt}. If you know a good end, give it as --good`,
  };
}

function explainShortList(
  list: Extract<HuntOutcome, { kind: 'short-list' }>,
  { noun }: HuntSource,
): string {
  const { candidates, probability, change, noise } = list;
  return `the change of ${percent(change)} comes from one of ${plural(candidates.length, noun)}, with probability ${percent(probability)}. Builds differ by about ${percent(noise)} for other reasons, such as code layout, so more runs would hardly tell them apart`;
}

const withAdvice = (fact: string, advice: string | undefined): string =>
  advice ? `${fact}. ${advice}` : fact;

/** Says what an outcome means to the user, as a clause without a full stop. */
export function explainOutcome(outcome: HuntOutcome, facts: HuntFacts): Explanation {
  const { invert } = facts.plan.settings;
  const { source } = facts;
  const { noun, tested, advice, showId } = source;
  const otherWay = `${invert ? 'Drop' : 'Add'} --invert to find the ${noun} that ${invert ? 'broke' : 'fixed'} it`;
  switch (outcome.kind) {
    case 'found':
      return { outcome: 'found', reason: explainFound(outcome, source) };
    case 'ambiguous':
      return ambiguous(explainHidden(outcome.candidates, facts));
    case 'proven':
      return outcome.result;
    case 'none-better':
      return explainNoneBetter(facts);
    case 'bad-end-untestable':
      return ambiguous(
        `the bad end cannot be tested, so no commit can be compared with it: ${outcome.reason}. Check the steps, or give another --bad`,
      );
    case 'bad-end-is-fine':
      return {
        outcome: 'no-difference',
        ruledOut: outcome.ruledOut,
        reason: `the test never ${invert ? 'passed' : 'failed'} at the bad end, in ${plural(outcome.runs, 'run')}, which rules out a rate above ${percent(outcome.ruledOut)}. Uncommitted changes are not tested`,
      };
    case 'good-end':
      return {
        outcome: 'aborted',
        reason: `the hunt has yet to search the commits after ${shortId(outcome.commit)}. Go on with "bisector hunt --resume"`,
      };
    case 'several':
      return ambiguous(
        `${briefList(outcome.candidates.map(showId))} each bring a failure, and no revert that applies shows which of them the bad end still has`,
      );
    case 'short-list':
      return ambiguous(explainShortList(outcome, source));
    case 'no-difference':
      return explainNoDifference(outcome.ruledOut, facts);
    case 'refuted': {
      const suspects = briefList(outcome.suspects.map(showId));
      const fact = suspects
        ? `the search pointed at ${suspects}, but no proof bore that out`
        : 'the search found no suspect that held';
      return ambiguous(
        `${fact}. The results seem to depend on something other than the ${tested}, such as the time, the machine or an earlier build`,
      );
    }
    case 'masked': {
      const named = facts.failure.hunted
        ? `, "${briefList([...facts.failure.hunted].map(firstLine), 3)}",`
        : '';
      return ambiguous(
        `the bad end's failure${named} first shows at ${showId(outcome.suspect)}, but the ${tested}s before it fail in another way, which may hide it. ${advice.mend}, or say with bad-if or testcase which failure you mean`,
      );
    }
    case 'same-outputs':
      return ambiguous(
        `the runs point at ${shortId(outcome.suspect)}, but it changes none of the build's outputs, so it is not blamed. If the test also reads other files of the commit, such as its own script, it may well be the cause. "bisector hunt --resume --no-cache" goes by the runs alone`,
      );
    case 'not-in-effect': {
      const list = listChanges(source.changes, outcome.changes);
      const fact = outcome.suspect
        ? `the good file turns bad with ${source.changes?.describe(outcome.suspect)}, but the build overrides ${list}, so that cannot be blamed`
        : `the ends do not differ, but the build overrides ${list}, so that is not cleared`;
      return ambiguous(`${fact}. Check what it depends on, and what else the build changes`);
    }
    case 'shallow':
      return ambiguous(
        `the change is at or before ${shortId(outcome.suspect)}, whose parents this shallow clone lacks. Start a new hunt with --fetch, or after "git fetch --unshallow"`,
      );
    case 'untested-parent':
      return ambiguous(
        withAdvice(
          `the change is at or before ${showId(outcome.suspect)}, but its ${source.parent} ${showId(outcome.parent)} cannot be tested: ${facts.whyUntestable({ commit: outcome.parent }) ?? 'it gave no result'}`,
          advice.avoidParent,
        ),
      );
    case 'reversed':
      return {
        outcome: 'no-difference',
        reason: `the ${invert ? 'bad' : 'good'} end is the one that fails more. ${otherWay}`,
      };
    case 'stuck':
      return ambiguous(
        `the last ${outcome.runs} runs all had one result, even at ${tested}s that did otherwise before, so no ${noun} is blamed. Check the machine or board; "bisector hunt --resume" then leaves those runs out`,
      );
    case 'noisy-values':
      return ambiguous(
        `the bad end may be worse, but builds differ by about ${percent(outcome.noise)} all along the range, and no step stands out from that. Try a steadier machine or metric, or a larger workload`,
      );
    case 'same-value':
      return {
        outcome: 'no-difference',
        ruledOut: outcome.ruledOut,
        reason: `both ends measure alike: a change of the median by more than ${percent(outcome.ruledOut)} is ruled out`,
      };
    case 'value-reversed':
      return {
        outcome: 'no-difference',
        reason: `${explainReversedValue(facts)}. ${otherWay}`,
      };
    case 'end-unmeasurable':
      return ambiguous(`the ${outcome.end} end cannot be measured: ${outcome.reason}`);
    case 'outside-paths': {
      const where = outcome.before
        ? `before ${shortId(outcome.before)}, in a commit that does not touch`
        : 'after the last commit that touches';
      return ambiguous(`the change came ${where} the paths. Hunt again without them`);
    }
    case 'drift': {
      const { end, first, fresh } = outcome.drift;
      const { unit } = facts.classifier;
      return ambiguous(
        `the machine has drifted: the ${end} end measured ${measurement(first, unit)} at first and ${measurement(fresh, unit)} at last, so no ${noun} is blamed. Hunt again once it is steady`,
      );
    }
  }
}
