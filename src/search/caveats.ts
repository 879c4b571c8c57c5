import type { HuntResult } from '../model/hunt-result.ts';
import { briefList, measurement, percent } from '../util/format.ts';
import type { HuntState } from './hunt-state.ts';

type Facts = Omit<HuntResult, 'caveats'>;

function aboutPatch({ culprit, parents }: Facts, { stats }: HuntState): string | undefined {
  const fits = [...stats.commits.values()].flatMap(({ patched }) => patched ?? []);
  if (fits.length > 0 && !fits.includes(true)) return 'the patch fitted no commit that was visited';
  const [own, ...others] = [culprit ?? '', ...parents.map(({ commit }) => commit)].map(
    (commit) => stats.commits.get(commit)?.patched,
  );
  if (own === undefined || !others.includes(!own)) return undefined;
  return 'the patch fits only one of the culprit and its parent, so it may be the patch that makes the difference';
}

function aboutMissingCommand({ culprit }: Facts, { stats }: HuntState): string | undefined {
  if (!stats.commits.get(culprit ?? '')?.neverRan) return undefined;
  return 'at the culprit the test exits 126 or 127, so it could not even start. If that is another problem, hunt with -o verdicts=127:untestable';
}

function aboutGradualChange({ culprit, candidates, parents, metric }: Facts): string | undefined {
  const after = candidates.find(({ commit }) => commit === culprit)?.median;
  const before = parents.find(({ median }) => median !== null)?.median;
  const share =
    ((after ?? Number.NaN) - (before ?? Number.NaN)) / ((metric?.bad ?? 0) - (metric?.good ?? 0));
  if (!(share < 0.5)) return undefined;
  return `the culprit makes only ${percent(Math.max(0, share))} of the change between the ends, and other commits the rest`;
}

function aboutRareOutliers({ outcome }: Facts, { calibration }: HuntState): string | undefined {
  const outliers = outcome === 'no-difference' ? (calibration?.outliersOfBadEnd ?? []) : [];
  const [first] = outliers;
  if (first === undefined) return undefined;
  return `the bad end sometimes measures far worse than the good end ever did, such as ${measurement(first)}. To hunt that, give the metric a max or a min`;
}

function aboutUnlikeBoards(
  { culprit }: Facts,
  { search, plan, calibration }: HuntState,
): string | undefined {
  // Under --invert the search counts passes.
  const counted = calibration ? 'Worse values' : plan.settings.invert ? 'Passes' : 'Failures';
  const groups = (culprit ? search.unlikeBoards() : []).map(
    ({ board, sides: { before, after } }) =>
      `${board ?? 'the others'} ${before.failures}/${before.runs} and ${after.failures}/${after.runs}`,
  );
  if (groups.length === 0) return undefined;
  return `the workers are not alike. The probability allows for that, but the rates mix them. ${counted} before the culprit and after it: ${briefList(groups)}`;
}

/** Lists the warnings that the user should read before acting on a result. */
export function findCaveats(facts: Facts, state: HuntState): string[] {
  const checks = [
    aboutPatch,
    aboutMissingCommand,
    aboutGradualChange,
    aboutRareOutliers,
    aboutUnlikeBoards,
  ];
  return checks.flatMap((check) => check(facts, state) ?? []);
}
