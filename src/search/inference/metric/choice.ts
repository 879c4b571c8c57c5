/** Scores visits by the information that they would give about the culprit, for their cost. */
import { entropyOf } from '../forecast.ts';
import type { Observations } from '../observations.ts';
import { type Probe, probesOf } from '../probes.ts';
import { sum } from '../rates.ts';
import type { MetricFit } from './fit.ts';
import { pool, typicalVariance } from './layout-noise.ts';
import type { MetricPosterior } from './posterior.ts';
import { type BuildSample, groupBy } from './samples.ts';

/** The fewest runs of a visit. It takes three to tell an outlier. */
export const BATCH = 3;
const VISIT_LENGTHS = [1, 2, 4, 8, 16, 32].map((batches) => batches * BATCH);
export const LONGEST_VISIT = Math.max(...VISIT_LENGTHS);

/** The search reads a visit's runs whenever their number has doubled. Returns how many it has read. */
export function runsRead(runs: number): number {
  return VISIT_LENGTHS.findLast((length) => length <= runs) ?? 0;
}

/** Builds count as at least this many runs, so that free ones do not make visits too short. */
const CHEAPEST_BUILD = 3;
const PROBES = 16;
/** Regions and sizes of noise below this probability are not looked at. */
const UNLIKELY = 0.002;

/**
 * About how much a normal measurement tells, in nats, of whether a commit has the change.
 * `separation` is the squared distance between the two sides, in deviations of the measurement.
 */
function information(chance: number, separation: number): number {
  const entropy = entropyOf([chance, 1 - chance]);
  if (!(entropy > 0)) return 0;
  const rate = Math.min((chance * (1 - chance)) / (2 * entropy), 1 / 6);
  return -entropy * Math.expm1(-separation * rate);
}

/** The number of runs that makes a visit most informative for its cost. */
export function visitLength({ shift, runDeviation, noise }: MetricFit, buildCost: number): number {
  const layout = typicalVariance(noise, 'perBuild') + typicalVariance(noise, 'perTree');
  const value = (runs: number): number =>
    information(0.5, shift ** 2 / (layout + runDeviation ** 2 / runs)) /
    (Math.max(CHEAPEST_BUILD, buildCost) + runs);
  return VISIT_LENGTHS.reduce((best, runs) => (value(runs) > value(best) ? runs : best));
}

export interface BuildOption extends Probe {
  /** The probability that the commit has the change. */
  chance: number;
  /** What a new build of it would tell, in nats. */
  information: number;
}

/** Lists the commits that are worth a new build, with what `runs` runs of that would tell. */
export function buildOptionsOf(
  seen: Observations,
  samples: readonly BuildSample[],
  { regions, rise }: MetricPosterior,
  fit: MetricFit,
  runs: number,
): BuildOption[] {
  const likely = regions.filter((each) => each.rise > 1e-6 * rise);
  const untried = likely.flatMap(({ region, rise: own }) => {
    const count = 2 ** Math.max(1, Math.ceil(Math.log2((PROBES * own) / rise)));
    return own < UNLIKELY * rise ? [] : probesOf(region, seen, count);
  });
  const noise = fit.noise.filter(({ weight }) => weight >= UNLIKELY);
  const byCommit = groupBy(samples, ({ commit }) => commit);
  // No number of builds tells more about a tree than its own noise allows.
  const separations = (earlier: readonly BuildSample[]): number[] =>
    noise.map(({ perBuild, perTree }) => {
      const known = earlier.length > 0 ? 1 / pool(earlier, perBuild).variance : 0;
      const added = 1 / (perBuild + fit.runDeviation ** 2 / runs);
      const separation = (precision: number): number => fit.shift ** 2 / (perTree + 1 / precision);
      return separation(known + added) - separation(known);
    });
  const ofUntried = separations([]);
  const probes = [...untried, ...seen.testable.map((commit) => ({ commit, risk: 0 }))];
  return probes.flatMap(({ commit, risk }) => {
    const chance =
      sum(likely.map((each) => each.rise * each.region.fractionInHistory(commit))) / rise;
    if (!(chance > 1e-5 && chance < 1 - 1e-5)) return [];
    const earlier = byCommit.get(commit);
    const gains = (earlier ? separations(earlier) : ofUntried).map(
      (separation, index) => (noise[index]?.weight ?? 0) * information(chance, separation),
    );
    // Doubt that has outlasted several builds of a commit is mostly about the two sides' levels.
    return { commit, risk, chance, information: sum(gains) / (earlier?.length ?? 1) };
  });
}

/** Prefers commits that are likely to build, and that ask another question than `underWay` do. */
export function bestOption(
  options: readonly BuildOption[],
  underWay: readonly number[],
): BuildOption | undefined {
  const taken = options.filter(({ commit }) => underWay.includes(commit));
  const value = ({ chance, risk, information }: BuildOption): number =>
    (1 - risk) *
    information *
    Math.min(1, ...taken.map((other) => Math.abs(chance - other.chance)));
  return options
    .filter((option) => !taken.includes(option))
    .reduce<BuildOption | undefined>((a, b) => (a && value(a) >= value(b) ? a : b), undefined);
}
