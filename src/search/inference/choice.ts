/** Decides which commit a worker tests next. */
import { endsToCheck, mustCompareEnds } from './ends.ts';
import { Forecast } from './forecast.ts';
import { locate } from './location.ts';
import type { Observations } from './observations.ts';
import type { Posterior } from './posterior.ts';
import { type Probe, probesOf } from './probes.ts';
import { mostValuable, type WorkerPosition } from './value.ts';

/**
 * Multiplies the build cost, as leaving too early often costs a build to come back. That
 * happens less with each rate that the user has stated: none, one or both.
 */
const MOVE_PENALTIES = [3, 1.8, 1];

/** About how many runs it takes to be sure of one commit when the failure is deterministic. */
const RUNS_TO_SETTLE_COMMIT = 7;

const PROBES = 16;
const SHORTLIST_PER_SIDE = 4;

/** Returns the commit for a worker's next run. */
export function chooseCommit(
  seen: Observations,
  posterior: Posterior,
  maxError: number,
  worker: WorkerPosition,
): number {
  const ends = [seen.graph.good, seen.graph.bad];
  const comparingEnds = mustCompareEnds(seen, posterior, maxError);
  const currentEnd = ends.find((end) => end === worker.at && !seen.untestable.has(end));
  if (currentEnd !== undefined && staysAtEnd(currentEnd, comparingEnds, seen, worker))
    return currentEnd;

  // These runs tell little about the culprit, but the search cannot end without them.
  const location = locate(seen, posterior, maxError);
  const unchecked = endsToCheck(seen, posterior, location);
  const free = [...unchecked, ...(location?.untried ?? [])].filter(
    (commit) => !worker.underWay.includes(commit),
  );
  // The board that is on an end may never confirm it. Once nothing else is left, all boards try.
  const required = location && free.length === 0 ? unchecked : free;
  const requiredCommit = required.find((commit) => commit === worker.at) ?? required[0];
  if (requiredCommit !== undefined) return requiredCommit;

  const forecast = new Forecast(posterior, worker.board);
  const probes = comparingEnds ? ends.map(safeProbe) : shortlist(seen, forecast, worker);
  const stated = Object.values(seen.stated).filter((rate) => rate !== undefined).length;
  const penalty = MOVE_PENALTIES[stated] ?? 1;
  // The list is empty only while other workers are trying the last commits that are left.
  return mostValuable(probes, forecast, worker, penalty) ?? worker.underWay[0] ?? seen.graph.bad;
}

function staysAtEnd(
  end: number,
  comparingEnds: boolean,
  seen: Observations,
  worker: WorkerPosition,
): boolean {
  const { good, bad, range } = seen.graph;
  // If another worker is on the other end, moving would only make the two swap places.
  if (comparingEnds) return worker.underWay.includes(end === good ? bad : good);
  // In a short range an end may well be the culprit or its parent. Staying saves a later build.
  return seen.at(end).runs + 1 <= Math.min(RUNS_TO_SETTLE_COMMIT, worker.buildCost / range.length);
}

function safeProbe(commit: number): Probe {
  return { commit, risk: 0 };
}

/**
 * Returns the commits worth scoring in full: the worker's own, those that are built already and, on
 * each side of the middle, the most even splits and the outermost commit. Evenness is p(1 − p), for
 * p = P(commit has the change).
 */
function shortlist(
  seen: Observations,
  forecast: Forecast,
  { at, cheaper }: WorkerPosition,
): Probe[] {
  const ranked = [
    ...[...seen.testable, ...seen.untriedEnds].map(safeProbe),
    // A power of two keeps the exact middle of the region among its probes.
    ...forecast.likelyRegions.flatMap(({ region, weight }) =>
      probesOf(region, seen, 2 ** Math.max(1, Math.ceil(Math.log2(weight * PROBES)))),
    ),
  ]
    .map((probe) => {
      const chance = forecast.chanceChanged(probe.commit);
      return { probe, chance, score: (1 - probe.risk) * chance * (1 - chance) };
    })
    .sort((a, b) => b.score - a.score);
  const listed = [
    ranked.filter(({ chance }) => chance < 0.5),
    ranked.filter(({ chance }) => chance >= 0.5),
  ].flatMap((side) =>
    side.filter((_, rank) => rank < SHORTLIST_PER_SIDE || rank === side.length - 1),
  );
  const built = [...(at === undefined ? [] : [at]), ...cheaper.keys()]
    .filter((commit) => !seen.untestable.has(commit))
    .map(safeProbe);
  return [...built, ...listed.map(({ probe }) => probe)];
}
