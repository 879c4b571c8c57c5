/** How much of a hunt is left, for the live status. */
import type { Outlook } from '../engine/progress.ts';
import type { HuntState } from './hunt-state.ts';

const COVERAGE = 0.95;
/** About what a proof takes: one build, and six runs or those of four visits. */
const PROOF = { builds: 1, visitsOfRuns: 4, fewestRuns: 6 };
/** The first build is from clean, so it says little about the others. */
const FEWEST_BUILDS = 2;

function countSuspects(probabilities: readonly number[], coverage: number): number {
  const sorted = Float64Array.from(probabilities).sort().reverse();
  let missing = coverage * sorted.reduce((total, each) => total + each, 0);
  let count = 0;
  while (missing > 1e-9 && count < sorted.length) missing -= sorted[count++] ?? 0;
  return Math.max(1, count);
}

/** Each halving is expected to take one more visit like those so far. */
export function outlookOf(
  { facts, focus, isSteady }: HuntState,
  workers: number,
): Outlook | undefined {
  const { stats, settings, range, log } = facts;
  if (range.lookBack) return undefined;
  const probabilities = focus.search
    ?.estimate()
    .probabilities()
    .map(({ probability }) => probability);
  const suspects = probabilities
    ? countSuspects(probabilities, isSteady ? 1 : COVERAGE)
    : range.commits.length;
  if (stats.builds < FEWEST_BUILDS || stats.runs === 0) return { suspects, seconds: undefined };
  const proofRuns = log.runs.filter(({ purpose }) => purpose === 'proof').length;
  const runsPerVisit = (stats.runs - proofRuns) / stats.builds;
  const run = stats.secondsPerRun ?? 0;
  const build = run * stats.buildCost;
  // Several workers divide the suspects into more parts at a time, not into halves sooner.
  const visits = focus.suspect ? 0 : Math.max(1, Math.log2(suspects) / Math.log2(workers + 1));
  const runsOfProof = Math.max(PROOF.fewestRuns, PROOF.visitsOfRuns * runsPerVisit);
  const proof =
    (proofRuns > 0 ? 0 : PROOF.builds * build) +
    Math.max(runsOfProof / 4, runsOfProof - proofRuns) * run;
  return {
    suspects,
    seconds: visits * (build + runsPerVisit * run) + (settings.proof ? proof : 0),
  };
}
