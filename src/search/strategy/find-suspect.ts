/** Searches a scope for a suspect, allowing for noise and for failures of other kinds. */
import type { CommitRange } from '../../model/hunt-settings.ts';
import type { HuntEvidence } from '../hunt-evidence.ts';
import type { Found, HuntOutcome } from '../hunt-outcome.ts';
import type { MetricFit } from '../inference/metric/fit.ts';
import {
  countsOf,
  isNoisier,
  type MeasuredNoise,
  measureNoise,
  NO_NOISE,
  type Noise,
} from '../inference/noise.ts';
import type { SideCounts } from '../inference/paired-test.ts';
import type { Search, SearchOutcome } from '../inference/search.ts';
import { isSameTree, type Run, type Tree } from '../run-log.ts';
import { type Scope, SearchStage } from '../stages/search-stage.ts';
import { resultOf, type Strategy } from '../stages/stage.ts';
import { findSlowdown } from './slowdowns.ts';
import { commitOf } from './subranges.ts';

/** What the rest of a hunt needs of a search, be it for a failure or for a slowdown. */
export interface SuspectSearch {
  setup: Scope;
  search: Pick<Search, 'covers' | 'isInHistory' | 'estimate'> &
    Partial<Pick<Search, 'unlikeBoards'>>;
  isBad(run: Run): boolean;
}

/** What a hunt's strategy has learnt so far, beyond the runs themselves. */
export interface Progress {
  readonly evidence: HuntEvidence;
  noise: Noise;
  /** The search behind the latest suspect or outcome. */
  search?: SuspectSearch;
  /** The suspect whose proof is under way, while nothing speaks against it. */
  pending?: Found;
  refuted: string[];
  /** Suspects that one experiment spoke against, and that the search had to find a second time. */
  doubted: string[];
  /** How many comparisons have used up a part of the permitted error. */
  comparisons: number;
}

export function newProgress(evidence: HuntEvidence): Progress {
  return { evidence, noise: NO_NOISE, refuted: [], doubted: [], comparisons: 0 };
}

/** A commit that a search blames, and that has yet to be proven. */
export interface Suspect {
  kind: 'suspect';
  commit: string;
  probability: number;
  sides: SideCounts;
  stage: SuspectSearch;
  /** Only in a hunt for a slowdown. */
  fit?: MetricFit;
}

/**
 * A posterior is right on average over the prior, but a user has one particular pair of rates.
 * Without a proof, the search uses only this fraction of the error that the confidence permits.
 */
const ERROR_MARGIN = 0.7;
/** Before a proof, the search may be this wrong, as a wrong suspect only costs time. */
const ERROR_BEFORE_PROOF = 0.05;
/** Multiplies the prior of a refuted suspect. A proof can miss, so it is not ruled out. */
const REFUTED_WEIGHT = 0.05;
/** A parent hides the hunted failure if it fails otherwise at this share of the suspect's rate. */
const MASKING_SHARE = 1 / 3;

function withoutRefuted(range: CommitRange, refuted: readonly string[]): CommitRange {
  const commits = range.commits.map((commit) =>
    refuted.includes(commit.id)
      ? { ...commit, weight: (commit.weight ?? 1) * REFUTED_WEIGHT }
      : commit,
  );
  return { ...range, commits };
}

/**
 * Measures the noise in all builds so far, given that `suspect` divides them into two groups.
 * `cured` is a tree that has the suspect reverted, and has been shown to be good.
 */
export function noiseAround(
  { evidence, refuted }: Progress,
  stage: SuspectSearch,
  suspect?: string,
  cured?: Tree,
): MeasuredNoise {
  const { search } = stage;
  let goodSideFails = false;
  const samples = evidence.log.builds.flatMap((build) => {
    const isCured = isSameTree(cured, build);
    if (!isCured && !(search.covers(build.commit) && build.revert === stage.setup.revert))
      return [];
    const isAfter = !isCured && suspect !== undefined && search.isInHistory(suspect, build.commit);
    const failed = build.runs.map((run) => stage.isBad(run));
    goodSideFails ||= !isAfter && failed.includes(true);
    // Boards may differ without any noise.
    return { group: `${isAfter} ${build.worker}`, failed };
  });
  const measured = measureNoise(samples);
  // Without a suspect, differences between builds may be real changes. If good commits never fail,
  // they can hardly get past a proof, so they only matter once they have misled the search.
  const matters = suspect !== undefined && (goodSideFails || refuted.length > 0);
  return matters ? measured : { ...measured, perBuild: 0 };
}

/** Takes on the measured noise if it is worse than what was assumed, and says whether it was. */
export function raiseNoise(progress: Progress, measured: Noise): boolean {
  if (!isNoisier(measured, progress.noise)) return false;
  progress.noise = {
    burst: Math.max(measured.burst, progress.noise.burst),
    perBuild: measured.perBuild || progress.noise.perBuild,
  };
  return true;
}

/** Searches, and goes on with the runs counting for less if they turn out to be noisy. */
function* search(
  progress: Progress,
  scope: Scope,
  ignoresOtherFailures: boolean,
): Strategy<[SearchStage, SearchOutcome]> {
  const { evidence, refuted, doubted } = progress;
  const range = withoutRefuted(scope.range, [...refuted, ...doubted]);
  const maxError = evidence.settings.proof
    ? ERROR_BEFORE_PROOF
    : (1 - evidence.confidence) * ERROR_MARGIN;
  for (;;) {
    const { noise } = progress;
    const stage = new SearchStage(evidence, {
      ...scope,
      range,
      noise,
      maxError,
      ignoresOtherFailures,
    });
    progress.search = stage;
    const outcome = yield* resultOf(stage);
    if (outcome.kind === 'ambiguous') return [stage, outcome];
    const suspect = outcome.kind === 'found' ? outcome.culprit : undefined;
    if (!raiseNoise(progress, noiseAround(progress, stage, suspect))) return [stage, outcome];
  }
}

function toSuspect(stage: SearchStage, outcome: SearchOutcome): Suspect | HuntOutcome {
  if (outcome.kind !== 'found') return outcome;
  const { goodRate: before, badRate: after } = stage.search.estimate();
  const { culprit: commit, probability } = outcome;
  return { kind: 'suspect', commit, probability, sides: { before, after }, stage };
}

/** Whether a parent fails in another way so often that it may have the hunted bug, unseen. */
function isMasked({ log, failureKinds }: HuntEvidence, { commit, stage }: Suspect): boolean {
  const { range, revert } = stage.setup;
  const rate = (id: string, counts: (run: Run) => boolean): number => {
    const { failures, runs } = countsOf(log.at({ commit: id, revert }).map(counts));
    return failures / runs;
  };
  const own = rate(commit, (run) => stage.isBad(run));
  return (commitOf(range, commit)?.parents ?? []).some(
    (parent) => rate(parent, (run) => failureKinds.isOther(run)) >= MASKING_SHARE * own,
  );
}

/** Looks only for the bad end's own failure. Any other counts as a pass. */
export function* findOwnSuspect(progress: Progress, scope: Scope): Strategy<Suspect | HuntOutcome> {
  const { metric } = progress.evidence;
  if (!metric) return toSuspect(...(yield* search(progress, scope, true)));
  const range = withoutRefuted(scope.range, progress.refuted);
  return yield* findSlowdown(progress, metric, { ...scope, range });
}

/**
 * Looks first for the commit that brings the bad end's own failure. One bug can change its message
 * along the history, so unless that commit's parent passes, every failure counts in a second search.
 */
export function* findSuspect(progress: Progress, scope: Scope): Strategy<Suspect | HuntOutcome> {
  const { evidence } = progress;
  const strict = yield* findOwnSuspect(progress, scope);
  if (evidence.metric || evidence.failureKinds.others.length === 0) return strict;
  if (strict.kind === 'suspect' && !isMasked(evidence, strict)) return strict;
  const loose = toSuspect(...(yield* search(progress, scope, false)));
  if (strict.kind !== 'suspect' || loose.kind === 'suspect' || loose.kind === 'ambiguous')
    return loose;
  progress.search = strict.stage;
  return { kind: 'masked', suspect: strict.commit };
}
