/** Detects runs that are not independent, and says how much less they count. */
import { logBeta } from '../../util/stats/special.ts';
import { type Counts, RATES, sum } from './rates.ts';

export interface Noise {
  /** How many runs in a row tell as much as one independent run: 1 without bursts. */
  burst: number;
  /** The correlation of two runs of one build: 0 if all builds of a commit fail alike. */
  perBuild: number;
}

export const NO_NOISE: Noise = { burst: 1, perBuild: 0 };

/** The runs of one build, in order. Builds of one `group` should have the same failure rate. */
export interface BuildResults {
  group: string;
  failed: readonly boolean[];
}

/** n runs of one build count as n / min(n, burst + (n − 1) · perBuild): the design effect. */
export function effectiveCounts({ failures, runs }: Counts, { burst, perBuild }: Noise): Counts {
  const divisor = Math.max(1, Math.min(runs, burst + (runs - 1) * perBuild));
  return { failures: failures / divisor, runs: runs / divisor };
}

/** Whether so many runs of one build have told two thirds of all that it can tell. */
export function needsNewBuild(runs: number, { burst, perBuild }: Noise): boolean {
  return runs * perBuild >= 2 * burst;
}

export function countsOf(failed: readonly boolean[]): Counts {
  return { failures: failed.filter(Boolean).length, runs: failed.length };
}

/** Bursts are assumed at this Bayes factor, if they are also this long. Unlike builds give 1.2. */
const BURSTS = { factor: 30, shortest: 1.7, longest: 40 };

/** log P(runs) if their rate is unknown, with Jeffreys' prior. */
function logUnknownRate({ failures, runs }: Counts): number {
  return logBeta(failures + 0.5, runs - failures + 0.5) - logBeta(0.5, 0.5);
}

/**
 * Compares the failure rate right after a failure with that right after a pass, in builds that gave
 * both results. If the first is higher by r, a burst is 1 / (1 − r) runs.
 */
function measureBursts(groups: readonly (readonly BuildResults[])[]): number {
  const bursts = groups.map((samples) => {
    const mixed = samples.filter(({ failed }) => failed.includes(true) && failed.includes(false));
    const after = (previous: boolean[]): Counts =>
      countsOf(
        mixed.flatMap(({ failed }) =>
          failed.slice(1).filter((_, index) => previous.includes(failed[index] ?? false)),
        ),
      );
    const [afterFailure, afterPass] = [after([true]), after([false])];
    const logFactor =
      logUnknownRate(afterFailure) +
      logUnknownRate(afterPass) -
      logUnknownRate(after([true, false]));
    const excess =
      afterFailure.failures / (afterFailure.runs + 1) - afterPass.failures / afterPass.runs;
    return logFactor > Math.log(BURSTS.factor) ? 1 / (1 - excess) : 1;
  });
  const burst = Math.max(1, ...bursts);
  return burst >= BURSTS.shortest ? Math.min(BURSTS.longest, burst) : 1;
}

/** Gauss-Hermite points and weights of the standard normal distribution. */
const NORMAL_POINTS: readonly [shift: number, weight: number][] = [
  [-2.857, 0.0113],
  [-1.3556, 0.2221],
  [0, 0.5332],
  [1.3556, 0.2221],
  [2.857, 0.0113],
];

/** log P(runs) if each build shifts the log-odds of one unknown rate by a normal draw. */
function logEvidence(builds: readonly Counts[], deviation: number): number {
  const logs = RATES.map((rate) =>
    sum(
      builds.map(({ failures, runs }) => {
        const chances = NORMAL_POINTS.map(([shift, weight]) => {
          const odds = rate * Math.exp(shift * deviation);
          const own = odds / (odds + 1 - rate);
          // Dividing by the best fit keeps a long build from underflowing. It cancels in a ratio.
          const best = failures / runs;
          const [fail, pass] = [own / best, (1 - own) / (1 - best)];
          return (
            weight * (failures ? fail ** failures : 1) * (best < 1 ? pass ** (runs - failures) : 1)
          );
        });
        return Math.log(sum(chances) || 0);
      }),
    ),
  );
  const peak = Math.max(-1e9, ...logs);
  return peak + Math.log(sum(logs.map((log) => Math.exp(log - peak))) || 1);
}

/** Builds are taken to differ at this Bayes factor. */
const BUILDS_DIFFER = 20;

export interface MeasuredNoise extends Noise {
  /** The Bayes factor of "builds differ" against "they are alike". */
  perBuildFactor: number;
}

/** About how two runs of a build correlate, if log-odds vary between builds by a deviation of 1. */
export function correlationAt(rate: number): number {
  return 0.7 * rate * (1 - rate);
}

/** Compares one rate for each group with log-odds that vary between builds by a deviation of 1. */
function measurePerBuild(
  samples: readonly (readonly BuildResults[])[],
  burst: number,
): Omit<MeasuredNoise, 'burst'> {
  const groups = samples.map((group) =>
    group.map(({ failed }) => effectiveCounts(countsOf(failed), { burst, perBuild: 0 })),
  );
  const logFactor = sum(groups.map((builds) => logEvidence(builds, 1) - logEvidence(builds, 0)));
  // Steady results tell nothing of this, and opposite ones are stale builds or further changes.
  const isFlaky = groups.flat().some(({ failures, runs }) => failures > 0 && failures < runs);
  const perBuildFactor = isFlaky ? Math.exp(logFactor) : 0;
  if (perBuildFactor < BUILDS_DIFFER) return { perBuild: 0, perBuildFactor };
  const rates = groups.map(
    (builds) => sum(builds.map(({ failures }) => failures)) / sum(builds.map(({ runs }) => runs)),
  );
  return {
    perBuild: Math.max(...rates.map(correlationAt)),
    perBuildFactor,
  };
}

export function measureNoise(samples: readonly BuildResults[]): MeasuredNoise {
  const run = samples.filter(({ failed }) => failed.length > 0);
  const names = new Set(run.map(({ group }) => group));
  const groups = [...names].map((name) => run.filter(({ group }) => group === name));
  const burst = measureBursts(groups);
  return { burst, ...measurePerBuild(groups, burst) };
}

/**
 * How well chance differences between builds would explain two builds with rates like these: the Bayes
 * factor that builds differ, times exp(−d² / 2) for a difference d in log-odds.
 */
export function riskOfUnlikeBuilds(
  { perBuildFactor }: MeasuredNoise,
  low: Counts,
  high: Counts,
): number {
  const logOdds = ({ failures, runs }: Counts): number =>
    Math.log((failures + 1) / (runs - failures + 1));
  const difference = logOdds(high) - logOdds(low);
  // A larger factor can come from a further cause, which no number of new builds would explain.
  return Math.min(BUILDS_DIFFER, perBuildFactor) * Math.exp(-(difference ** 2) / 2);
}

/** Whether evidence that was weighed for `assumed` is too strong under `measured`. */
export function isNoisier(measured: Noise, assumed: Noise): boolean {
  return measured.burst > 1.5 * assumed.burst || (measured.perBuild > 0 && assumed.perBuild === 0);
}
