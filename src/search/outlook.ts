/** How much of a hunt is left, for the live status. */
import type { Outlook } from '../engine/progress.ts';
import type { HuntState } from './hunt-state.ts';

const COVERAGE = 0.95;
/** The builds of a proof: the bad end, and the bad end with the suspect reverted. */
const PROOF = { builds: 2, visitsOfRuns: 4, fewestRuns: 12 };
const FEWEST_BUILDS = 2;

function countSuspects(probabilities: readonly number[]): number {
  const sorted = Float64Array.from(probabilities).sort().reverse();
  let missing = COVERAGE * sorted.reduce((total, each) => total + each, 0);
  let count = 0;
  while (missing > 0 && count < sorted.length) missing -= sorted[count++] ?? 0;
  return Math.max(1, count);
}

/** Each halving is expected to take one more visit like those so far. */
export function outlookOf(state: HuntState, workers: number): Outlook | undefined {
  const { stats, settings, range, log } = state.evidence;
  if (range.lookBack) return undefined;
  const probabilities = state.search.estimate().probabilities();
  const suspects = countSuspects(probabilities.map(({ probability }) => probability));
  if (stats.builds < FEWEST_BUILDS || stats.runs === 0) return { suspects, seconds: undefined };
  const proofRuns = log.runs.filter(({ purpose }) => purpose === 'proof').length;
  const runsPerVisit = (stats.runs - proofRuns) / stats.builds;
  const build = stats.buildSeconds.incremental;
  const run = build / stats.buildCost || 0;
  const isProving = state.progress.pending !== undefined;
  // Several workers divide the suspects into more parts at a time, not into halves sooner.
  const visits = isProving ? 0 : Math.max(1, Math.log2(suspects) / Math.log2(workers + 1));
  const runsOfProof = Math.max(PROOF.fewestRuns, PROOF.visitsOfRuns * runsPerVisit);
  const proof =
    (proofRuns > 0 ? 0 : PROOF.builds * build) +
    Math.max(runsOfProof / 4, runsOfProof - proofRuns) * run;
  return {
    suspects,
    seconds: visits * (build + runsPerVisit * run) + (settings.proof ? proof : 0),
  };
}
