import type { HuntResult } from '../model/hunt-result.ts';
import { briefList, measurement, percent, shortId } from '../util/format.ts';
import { caveatsOfChanges } from './change-caveats.ts';
import { contradictionOfRates } from './hints/stated-rates.ts';
import type { Found } from './hunt-outcome.ts';
import type { HuntState } from './hunt-state.ts';
import { leavesUnexplained } from './inference/metric/fit.ts';
import type { Counts } from './inference/rates.ts';
import { valuesOf } from './run-log.ts';
import { latestFit } from './strategy/slowdowns.ts';
import { commitOf } from './strategy/subranges.ts';

type Facts = Omit<HuntResult, 'caveats'>;

function aboutPatch(
  { culprit, parents }: Facts,
  { evidence: { stats } }: HuntState,
): string | undefined {
  const fits = [...stats.commits.values()].flatMap(({ patched }) => patched ?? []);
  if (fits.length > 0 && !fits.includes(true)) return 'the patch fitted no commit that was visited';
  const fitAt = (commit: string): string | undefined => {
    const { patched, unfitPatches = [] } = stats.commits.get(commit) ?? {};
    return patched === undefined ? undefined : [patched, ...unfitPatches].join();
  };
  const own = fitAt(culprit ?? '');
  if (own === undefined || parents.every(({ commit }) => (fitAt(commit) ?? own) === own)) {
    return undefined;
  }
  return 'the patch fits only one of the culprit and its parent, so it may be the patch that makes the difference';
}

function aboutMissingCommand(
  { culprit }: Facts,
  { evidence: { stats } }: HuntState,
): string | undefined {
  if (!stats.commits.get(culprit ?? '')?.neverRan) return undefined;
  return 'at the culprit the test exits 126 or 127, so it could not even start. If that is another problem, hunt with -o verdicts=127:untestable';
}

/** Whether a step that makes this share of the change between the ends leaves more than noise. */
function isOnlyPart(share: number, { metric }: Facts, { progress }: HuntState): boolean {
  const fit = latestFit(progress);
  if (!fit || !metric || metric.good === null || metric.bad === null) return false;
  const whole = fit.scale.levelOf(metric.bad) - fit.scale.levelOf(metric.good);
  return leavesUnexplained(fit, share * whole, whole);
}

function aboutGradualChange(facts: Facts, state: HuntState): string | undefined {
  const { culprit, candidates, parents, metric, proof } = facts;
  const after = proof.with?.median ?? candidates.find(({ commit }) => commit === culprit)?.median;
  const before = proof.without?.median ?? parents.find(({ median }) => median !== null)?.median;
  const share =
    ((after ?? Number.NaN) - (before ?? Number.NaN)) / ((metric?.bad ?? 0) - (metric?.good ?? 0));
  if (!(share < 0.5) || !isOnlyPart(share, facts, state)) return undefined;
  return `the culprit makes only ${percent(Math.max(0, share))} of the change between the ends, and other ${state.evidence.source.noun}s the rest`;
}

function aboutGradualList(facts: Facts, state: HuntState): string | undefined {
  const [{ metric }, { outcome }] = [facts, state];
  if (outcome?.kind !== 'short-list' || !metric?.good || metric.bad === null) return undefined;
  const share = outcome.change / Math.abs(metric.bad / metric.good - 1);
  if (!isOnlyPart(share, facts, state)) return undefined;
  return `that step makes only ${percent(share)} of the change between the ends. The value may have changed little by little, with no one culprit`;
}

function aboutRareOutliers(
  { outcome }: Facts,
  { evidence: { metric, classifier, log, ends } }: HuntState,
): string | undefined {
  if (outcome !== 'no-difference' || !metric) return undefined;
  const at = (commit: string): number[] => valuesOf(log.at({ commit }));
  const [first] = metric.outliersOfBadEnd(at(ends.good), at(ends.bad));
  if (first === undefined) return undefined;
  return `the bad end sometimes measures far worse than the good end ever did, such as ${measurement(first, classifier.unit)}. To hunt that, give the metric a max or a min`;
}

const fraction = ({ failures, runs }: Counts): string =>
  `${Math.round(failures)}/${Math.round(runs)}`;

function aboutUnlikeBoards(
  { culprit }: Facts,
  { search, evidence: { plan } }: HuntState,
): string | undefined {
  // Under --invert the search counts passes.
  const counted = plan.settings.invert ? 'Passes' : 'Failures';
  const groups = (culprit ? (search.unlikeBoards?.() ?? []) : []).map(
    ({ board, sides: { before, after } }) =>
      `${board ?? 'the others'} ${fraction(before)} and ${fraction(after)}`,
  );
  if (groups.length === 0) return undefined;
  return `the workers are not alike. The probability allows for that, but the rates mix them. ${counted} before the culprit and after it: ${briefList(groups)}`;
}

function aboutProof(
  _: Facts,
  { evidence: { source } }: HuntState,
  found?: Found,
): string | undefined {
  if (found?.unproven === 'limit') {
    return 'a limit ended the hunt before its proof, so the probability rests on the search alone. "bisector hunt --resume" goes on with the proof';
  }
  if (found?.unproven === 'untestable') {
    return `there is no proof, as the culprit or its ${source.parent} could not be built or tested again. The probability rests on the search alone`;
  }
  if (!source.canRevert) return undefined;
  if (found?.revert === 'other-failure')
    return 'reverting the culprit on the bad end makes the test fail in another way';
  if (found?.revert !== 'no-cure') return undefined;
  const comesBack =
    found.comesBackAt &&
    `. With it reverted, the failure comes back at ${shortId(found.comesBackAt)}, which depends on it or is a second cause`;
  return `the culprit brings the failure, but a revert does not cure the bad end${comesBack ?? ''}`;
}

function aboutEarlierCulprits(
  _: Facts,
  { evidence }: HuntState,
  found?: Found,
): string | undefined {
  const names = found?.earlier?.map((id) =>
    `${evidence.source.showId(id)} ${commitOf(evidence.range, id)?.subject ?? ''}`.trim(),
  );
  return (
    names &&
    `a failure also came earlier, with ${briefList(names)}, but that is not what the bad end suffers from`
  );
}

function aboutStaleBuilds(
  _: Facts,
  { staleBuilds: { commit }, evidence, outcome }: HuntState,
): string | undefined {
  if (commit === undefined || outcome?.kind === 'stuck') return undefined;
  const remedy = evidence.canBuildClean
    ? 'The hunt started again, and built every commit from clean'
    : 'Make the build step start from clean, and hunt again';
  return `two builds of ${evidence.source.showId(commit)} gave steady but opposite results, so the incremental build seems to be unsound. ${remedy}`;
}

function aboutNoise(_: Facts, { progress: { noise } }: HuntState): string | undefined {
  const kinds = [
    ...(noise.burst > 1 ? ['failures come in bursts'] : []),
    ...(noise.perBuild > 0 ? ['the failure rate differs between builds'] : []),
  ];
  if (kinds.length === 0) return undefined;
  return `${kinds.join(' and ')}. The hunt allowed for that with more runs, but the rates' intervals are too narrow`;
}

function aboutStatedRates(facts: Facts, { evidence }: HuntState): string | undefined {
  const { settings, trustsAnswers } = evidence;
  const wrong = contradictionOfRates(facts, settings);
  if (wrong) return `the runs contradict ${wrong}. The hunt went by the runs`;
  const isUnproven = facts.culprit !== null && facts.proof.method === 'none' && !trustsAnswers;
  if (!isUnproven || (settings.goodRate ?? settings.badRate) === undefined) return undefined;
  return 'without a proof, the probability holds only if the failure rates are as you stated them';
}

function aboutAnswers({ culprit }: Facts, { evidence }: HuntState): string | undefined {
  if (!culprit || !evidence.trustsAnswers) return undefined;
  return 'each of your answers was taken to be right. If the failure comes and goes, hunt with --bad-rate';
}

/** Lists the warnings that the user should read before acting on a result. */
export function findCaveats(facts: Facts, state: HuntState, found?: Found): string[] {
  const checks = [
    aboutProof,
    aboutEarlierCulprits,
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
  const general = checks.flatMap((check) => check(facts, state, found) ?? []);
  return [
    ...caveatsOfChanges(state.evidence, found),
    ...general,
    ...(state.evidence.settings.caveats ?? []),
  ];
}
