import { entropyOf, Forecast } from './forecast.ts';
import type { Observations } from './observations.ts';
import type { Posterior } from './posterior.ts';
import { type Probe, probesOf } from './probes.ts';

export interface Worker {
  at: number | undefined;
  buildCost: number;
  underWay: readonly number[];
}

/** The numbers of runs that a visit is imagined to last. */
const BATCHES = [1, 4, 12, 32];
/** Leaving a commit too early often costs a second build to come back. */
const MOVE_PENALTY = 1.5;
/** With less belief than this in a culprit, only the ends are worth testing. */
const DOUBT_THE_ENDS = 0.2;
const PROBES = 16;
const SHORTLIST_PER_SIDE = 4;
const RHO = 1;

/** The commit at which a worker learns the most for its time. */
export function chooseCommit(
  seen: Observations,
  posterior: Posterior,
  worker: Worker,
  lastTries: number[],
): number {
  const { good, bad } = seen.graph;
  const doubtful = seen.endsTestable && posterior.rise < DOUBT_THE_ENDS;
  const unchecked = doubtful
    ? [bad, good].filter((end) => !seen.tested.has(end))
    : seen.unconfirmedEnds;
  const unattended = unchecked.filter((end) => !worker.underWay.includes(end));
  const end = unattended.find((commit) => commit === worker.at) ?? unattended[0];
  if (end !== undefined) return end;

  const lastTry =
    seen.untestable.size > 0
      ? lastTries.find((commit) => !worker.underWay.includes(commit))
      : undefined;
  if (lastTry !== undefined) return lastTry;
  const forecast = new Forecast(seen, posterior);
  const probes = doubtful ? [bad, good].map(safeProbe) : shortlist(seen, forecast, worker);
  const valueOf = valuation(forecast, worker);
  let best = { commit: bad, value: -1 };
  for (const probe of probes) {
    const value = valueOf(probe);
    if (value > best.value) best = { commit: probe.commit, value };
  }
  return best.commit;
}

function safeProbe(commit: number): Probe {
  return { commit, risk: 0 };
}

/** The commits worth a full valuation: the worker's own, the most even splits and the outermost. */
function shortlist(seen: Observations, forecast: Forecast, { at }: Worker): Probe[] {
  const probes = [
    ...[...seen.tested.keys()].filter((commit) => !seen.untestable.has(commit)).map(safeProbe),
    ...forecast.suspects.flatMap(({ region, weight }) =>
      probesOf(region, seen, 2 ** Math.ceil(Math.log2(1 + weight * (PROBES - 1)))),
    ),
  ].map((probe) => {
    const chance = forecast.chanceChanged(probe.commit);
    return { probe, chance, promise: (1 - probe.risk) * chance * (1 - chance) };
  });
  probes.sort((a, b) => b.promise - a.promise);
  const sides = [
    probes.filter(({ chance }) => chance < 0.5),
    probes.filter(({ chance }) => chance >= 0.5),
  ];
  const listed = new Set(
    sides.flatMap((side) => [...side.slice(0, SHORTLIST_PER_SIDE), ...side.slice(-1)]),
  );
  const here = at === undefined || seen.untestable.has(at) ? [] : [safeProbe(at)];
  return [...here, ...[...listed].map(({ probe }) => probe)];
}

/** Values a commit by the information per unit of cost of the best batch of runs there. */
function valuation(forecast: Forecast, worker: Worker): (probe: Probe) => number {
  const batches = BATCHES.filter((runs) => runs <= 1 + 4 * worker.buildCost);
  const novelty = noveltyBeside(forecast, worker.underWay, batches.at(-1) ?? 1);
  return ({ commit, risk }) => {
    const move = commit === worker.at ? 0 : worker.buildCost * MOVE_PENALTY;
    // An untestable commit shows itself in the build or the first run.
    const rates = batches.map(
      (runs) =>
        ((1 - risk) * forecast.information(commit, runs)) / (move + risk + (1 - risk) * runs),
    );
    return Math.max(...rates) * novelty(commit);
  };
}

/** The part of a commit's information that other workers are not about to deliver anyway. */
function noveltyBeside(
  forecast: Forecast,
  underWay: readonly number[],
  runs: number,
): (commit: number) => number {
  const others = underWay.map((commit) => {
    const chance = forecast.chanceChanged(commit);
    const settles = forecast.information(commit, runs) / (entropyOf([chance, 1 - chance]) || 1);
    return { chance, settles: Math.min(0.9, settles * RHO) };
  });
  return (commit) => {
    const chance = forecast.chanceChanged(commit);
    return others.reduce(
      (novelty, other) => novelty * (1 - other.settles * overlap(chance, other.chance)),
      1,
    );
  };
}

/** How much of the doubt about one commit goes with knowing another, were both on one line. */
function overlap(chance: number, otherChance: number): number {
  const own = entropyOf([chance, 1 - chance]);
  if (own <= 0) return 0;
  const [low, high] = [Math.min(chance, otherChance), Math.max(chance, otherChance)];
  const left = entropyOf([low, high - low, 1 - high]) - entropyOf([otherChance, 1 - otherChance]);
  return 1 - left / own;
}
