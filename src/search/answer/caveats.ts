import type { HuntResult } from '../../model/hunt-result.ts';
import { briefList, measurement, percent } from '../../util/format.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import { measuredValues } from '../facts/run-log.ts';
import { contradictionOfRates } from '../hints/stated-rates.ts';
import type { Found, HuntOutcome } from '../hunt-outcome.ts';
import type { HuntState } from '../hunt-state.ts';
import { usesCommitId } from '../hunt-steps.ts';
import { leavesUnexplained } from '../inference/metric/fit.ts';
import type { Counts } from '../inference/rates.ts';
import { commitOf } from '../subranges.ts';
import { caveatsOfChanges } from './change-caveats.ts';

/** An answer that is ready but for its warnings. */
interface Draft {
  result: Omit<HuntResult, 'caveats'>;
  state: HuntState;
  facts: HuntFacts;
  outcome: HuntOutcome | undefined;
  found: Found | undefined;
}

function aboutPatch({ result: { culprit, parents }, facts }: Draft): string | undefined {
  const fits = [...facts.stats.trees.values()].flatMap(({ checkout }) => checkout?.patched ?? []);
  if (fits.length > 0 && !fits.includes(true)) return 'the patch fitted no commit that was visited';
  const fitAt = (commit: string): string | undefined => {
    const { patched, unfitPatches = [] } = facts.recordAt({ commit })?.checkout ?? {};
    return patched === undefined ? undefined : [patched, ...unfitPatches].join();
  };
  const own = fitAt(culprit ?? '');
  if (own === undefined || parents.every(({ commit }) => (fitAt(commit) ?? own) === own)) {
    return undefined;
  }
  return 'the patch fits only one of the culprit and its parent, so it may be the patch that makes the difference';
}

function aboutMissingCommand({ found, facts }: Draft): string | undefined {
  if (!found || !facts.recordAt({ commit: found.culprit })?.neverRan) return undefined;
  return 'at the culprit the test exits 126 or 127, so it could not even start. If that is another problem, hunt with -o verdicts=127:untestable';
}

/** Whether a step that makes this share of the change between the ends leaves more than noise. */
function isOnlyPart(share: number, { result: { metric }, state }: Draft): boolean {
  const fit = state.focus.search?.fit?.();
  if (!fit || !metric || metric.good === null || metric.bad === null) return false;
  const whole = fit.scale.levelOf(metric.bad) - fit.scale.levelOf(metric.good);
  return leavesUnexplained(fit, share * whole, whole);
}

function aboutGradualChange(draft: Draft): string | undefined {
  const { culprit, candidates, parents, metric, proof } = draft.result;
  const after = proof.with?.median ?? candidates.find(({ commit }) => commit === culprit)?.median;
  const before = proof.without?.median ?? parents.find(({ median }) => median !== null)?.median;
  const share =
    ((after ?? Number.NaN) - (before ?? Number.NaN)) / ((metric?.bad ?? 0) - (metric?.good ?? 0));
  if (!(share < 0.5) || !isOnlyPart(share, draft)) return undefined;
  return `the culprit makes only ${percent(Math.max(0, share))} of the change between the ends, and other ${draft.facts.source.noun}s the rest`;
}

function aboutGradualList(draft: Draft): string | undefined {
  const {
    outcome,
    result: { metric },
  } = draft;
  if (outcome?.kind !== 'short-list' || !metric?.good || metric.bad === null) return undefined;
  const share = outcome.change / Math.abs(metric.bad / metric.good - 1);
  if (!isOnlyPart(share, draft)) return undefined;
  return `that step makes only ${percent(share)} of the change between the ends. The value may have changed little by little, with no one culprit`;
}

function aboutRareOutliers({
  result: { outcome },
  facts: { metric, classifier, log, ends },
}: Draft): string | undefined {
  if (outcome !== 'no-difference' || !metric) return undefined;
  const at = (commit: string): number[] => measuredValues(log.at({ commit }));
  const [first] = metric.outliersOfBadEnd(at(ends.good), at(ends.bad));
  if (first === undefined) return undefined;
  return `the bad end sometimes measures far worse than the good end ever did, such as ${measurement(first, classifier.unit)}. To hunt that, give the metric a max or a min`;
}

const fraction = ({ failures, runs }: Counts): string =>
  `${Math.round(failures)}/${Math.round(runs)}`;

function aboutUnlikeBoards({ found, state, facts }: Draft): string | undefined {
  // Under --invert the search counts passes.
  const counted = facts.plan.settings.invert ? 'Passes' : 'Failures';
  const groups = ((found && state.focus.search?.unlikeBoards?.()) ?? []).map(
    ({ board, sides: { before, after } }) =>
      `${board ?? 'the others'} ${fraction(before)} and ${fraction(after)}`,
  );
  if (groups.length === 0) return undefined;
  return `the workers are not alike. The probability allows for that, but the rates mix them. ${counted} before the culprit and after it: ${briefList(groups)}`;
}

function names({ source, range }: HuntFacts, ids: readonly string[]): string {
  return briefList(
    ids.map((id) => `${source.showId(id)} ${commitOf(range, id)?.subject ?? ''}`.trim()),
  );
}

function aboutMissingProof({ found, state, facts: { source } }: Draft): string | undefined {
  if (found?.unproven === 'cut-short') {
    const basis = state.isSteady
      ? 'It is right only if the test never varies'
      : 'The probability rests on the search alone';
    return `the hunt was cut short before its proof, so the culprit is not proven. ${basis}. "bisector hunt --resume" goes on with the proof`;
  }
  if (found?.unproven !== 'untestable') return undefined;
  return `there is no proof, as the culprit or its ${source.parent} could not be built or tested again. The probability rests on the search alone`;
}

function aboutRevert({ found, facts }: Draft): string | undefined {
  if (!found || !facts.source.canRevert) return undefined;
  const { otherCauses = [], revert } = found;
  if (otherCauses.length > 0) {
    const isSame = otherCauses.some(({ isOwnFailure }) => isOwnFailure);
    const why = isSame
      ? 'a second cause, or depends on the culprit'
      : 'the cause of another failure, which lasts too';
    const others = names(
      facts,
      otherCauses.map(({ id }) => id),
    );
    return `reverting the culprit alone does not cure the bad end. It passes with ${others} reverted too, which is ${why}`;
  }
  if (revert === 'other-failure')
    return 'reverting the culprit on the bad end makes the test fail in another way';
  // Steps that are known to go by the id were never given a revert.
  if (revert === 'not-reached' && !usesCommitId(facts.plan))
    return "the culprit still fails with its own changes undone, so the steps do not go by its files. That is fine if they fetch a build by the commit's id. If they go by its date, or do not rebuild, it is only where the failure begins, and may be innocent";
  return revert === 'no-cure'
    ? 'the culprit brings the failure, but a revert does not cure the bad end'
    : undefined;
}

function aboutChangedFailure({ found, facts }: Draft): string | undefined {
  if (found?.hides === undefined) return undefined;
  return `the culprit fails in another way than the bad end, whose failure first shows at ${names(facts, [found.hides])}. That is taken for one bug whose message has changed. If it is a second bug, hunt it with bad-if or testcase`;
}

function aboutEarlierCauses({ outcome, found, facts }: Draft): string | undefined {
  if (!outcome?.earlier?.length || outcome.kind === 'several') return undefined;
  const rest = found ? ', but that is not what the bad end suffers from' : '';
  return `a failure also came earlier, with ${names(facts, outcome.earlier)}${rest}`;
}

function aboutStaleBuilds({
  state: { staleCommit: commit },
  facts,
  outcome,
}: Draft): string | undefined {
  if (commit === undefined || outcome?.kind === 'stuck') return undefined;
  const remedy = facts.canBuildClean
    ? 'The hunt started again, and built every commit from clean'
    : 'Make the build step start from clean, and hunt again';
  return `two builds of ${facts.source.showId(commit)} gave steady but opposite results, so the incremental build seems to be unsound. ${remedy}`;
}

function aboutNoise({ state: { noise } }: Draft): string | undefined {
  const kinds = [
    ...(noise.burst > 1 ? ['failures come in bursts'] : []),
    ...(noise.perBuild > 0 ? ['the failure rate differs between builds'] : []),
  ];
  if (kinds.length === 0) return undefined;
  return `${kinds.join(' and ')}. The hunt allowed for that with more runs, but the rates' intervals are too narrow`;
}

function aboutStatedRates({ result, facts }: Draft): string | undefined {
  const { settings, trustsAnswers } = facts;
  const wrong = contradictionOfRates(result, settings);
  if (wrong) return `the runs contradict ${wrong}. The hunt went by the runs`;
  const isUnproven = result.culprit !== null && result.proof.method === 'none' && !trustsAnswers;
  if (!isUnproven || (settings.goodRate ?? settings.badRate) === undefined) return undefined;
  return 'without a proof, the probability holds only if the failure rates are as you stated them';
}

function aboutAnswers({ found, facts }: Draft): string | undefined {
  if (!found || !facts.trustsAnswers) return undefined;
  return 'each of your answers was taken to be right. If the failure comes and goes, hunt with --bad-rate';
}

/** Lists the warnings that the user should read before acting on a result. */
export function findCaveats(draft: Draft): string[] {
  const checks = [
    aboutMissingProof,
    aboutRevert,
    aboutChangedFailure,
    aboutEarlierCauses,
    aboutStaleBuilds,
    aboutNoise,
    aboutStatedRates,
    aboutAnswers,
    aboutPatch,
    aboutMissingCommand,
    aboutGradualChange,
    aboutGradualList,
    aboutRareOutliers,
    aboutUnlikeBoards,
  ];
  const { facts, found } = draft;
  const general = checks.flatMap((check) => check(draft) ?? []);
  return [...caveatsOfChanges(facts, found), ...general, ...(facts.settings.caveats ?? [])];
}
