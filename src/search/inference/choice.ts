import { endsInDoubt, endsToCheck } from './ends.ts';
import { Forecast } from './forecast.ts';
import { locate } from './location.ts';
import type { Observations } from './observations.ts';
import type { Posterior } from './posterior.ts';
import { type Probe, probesOf } from './probes.ts';
import { mostValuable, type WorkerPosition } from './value.ts';

/** Comparing the ends takes many runs at both, in any order, so haste to swap only adds builds. */
const END_SWAP_PENALTY = 8;
/** Leaving a commit too early often costs a second build to come back. */
const MOVE_PENALTY = 2.5;

/** About what it takes to be sure of one commit when the failure is deterministic. */
const CLEARING_RUNS = 7;

const PROBES = 16;
const SHORTLIST_PER_SIDE = 4;

/** The commit for a worker's next run. */
export function chooseCommit(
  seen: Observations,
  posterior: Posterior,
  doubt: number,
  worker: WorkerPosition,
): number {
  const ends = [seen.graph.good, seen.graph.bad];
  const doubtful = endsInDoubt(seen, posterior, doubt);
  const home = ends.find((end) => end === worker.at && !seen.untestable.has(end));
  if (home !== undefined && staysAtEnd(home, doubtful, seen, worker)) return home;

  // These runs tell little about the culprit, but there is no conclusion without them.
  const location = locate(seen, posterior, doubt);
  const unchecked = endsToCheck(seen, posterior);
  const free = [...unchecked, ...(location?.untried ?? [])].filter(
    (commit) => !worker.underWay.includes(commit),
  );
  // The board that is on an end may never confirm it, so once nothing else is left, all try.
  const duties = location && free.length === 0 ? unchecked : free;
  const duty = duties.find((commit) => commit === worker.at) ?? duties[0];
  if (duty !== undefined) return duty;

  const forecast = new Forecast(posterior, worker.board);
  const probes = doubtful ? ends.map(safeProbe) : shortlist(seen, forecast, worker);
  const buildCost = worker.buildCost * (doubtful ? END_SWAP_PENALTY : MOVE_PENALTY);
  // The list is empty only while other workers are trying the last commits that are left.
  return (
    mostValuable(probes, forecast, { ...worker, buildCost }) ?? worker.underWay[0] ?? seen.graph.bad
  );
}

function staysAtEnd(
  end: number,
  doubtful: boolean,
  seen: Observations,
  worker: WorkerPosition,
): boolean {
  const { good, bad, range } = seen.graph;
  // With the other end in hand, workers would only chase each other back and forth.
  if (doubtful) return worker.underWay.includes(end === good ? bad : good);
  // In a short range an end may well be the culprit or its parent: spare the build to come back.
  return seen.at(end).runs + 1 <= Math.min(CLEARING_RUNS, worker.buildCost / range.length);
}

function safeProbe(commit: number): Probe {
  return { commit, risk: 0 };
}

/** The commits worth a full valuation: the worker's own, the most even splits and the outermost. */
function shortlist(seen: Observations, forecast: Forecast, { at }: WorkerPosition): Probe[] {
  const ranked = [
    ...seen.testable.map(safeProbe),
    // A power of two keeps the exact middle of the region among its probes.
    ...forecast.suspects.flatMap(({ region, weight }) =>
      probesOf(region, seen, 2 ** Math.max(1, Math.ceil(Math.log2(weight * PROBES)))),
    ),
  ]
    .map((probe) => {
      const chance = forecast.chanceChanged(probe.commit);
      return { probe, chance, promise: (1 - probe.risk) * chance * (1 - chance) };
    })
    .sort((a, b) => b.promise - a.promise);
  const listed = [
    ranked.filter(({ chance }) => chance < 0.5),
    ranked.filter(({ chance }) => chance >= 0.5),
  ].flatMap((side) =>
    side.filter((_, rank) => rank < SHORTLIST_PER_SIDE || rank === side.length - 1),
  );
  const here = at === undefined || seen.untestable.has(at) ? [] : [safeProbe(at)];
  return [...here, ...listed.map(({ probe }) => probe)];
}
