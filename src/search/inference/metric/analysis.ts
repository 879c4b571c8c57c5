import { median } from '../../../util/stats/quantile.ts';
import type { Observations } from '../observations.ts';
import { BATCH, type BuildOption, buildOptionsOf, LONGEST_VISIT } from './choice.ts';
import type { MetricFit } from './fit.ts';
import { type MetricPosterior, metricPosterior } from './posterior.ts';
import { type BuildSample, discountFarBuilds, groupBy, runDeviation, sampleOf } from './samples.ts';
import { Scale } from './scale.ts';

/** The values that one build gave on one board. */
export interface Measurement {
  commit: number;
  board: string;
  values: readonly number[];
}

export interface MetricGoal {
  better: 'lower' | 'higher';
  /** The smallest change that matters, as a fraction of the good end's value. */
  minChange: number;
  /** A fraction, such as 0.95. */
  confidence: number;
  /** No proof will check the answer. */
  isFinal?: boolean;
}

/** Commits are scored by a visit whose runs put the two sides this many deviations apart. */
const DEVIATIONS_APART = 4;

/** Holds even with a `minChange` of zero, which no number of builds could rule out. */
const SMALLEST_SHIFT = 1e-6;

/** What follows from the builds so far. */
export class Analysis {
  readonly samples: readonly BuildSample[];
  readonly posterior: MetricPosterior;
  readonly fit: MetricFit;
  /** The smallest shift of the level that matters. */
  readonly minShift: number;
  /** How much higher the bad end's level is than the good end's, on each board that has both. */
  readonly endShifts = new Map<string, number>();
  #options: BuildOption[] | undefined;

  constructor(
    readonly seen: Observations,
    builds: readonly Measurement[],
    readonly goal: MetricGoal,
  ) {
    const { good, bad } = seen.graph;
    const scale = new Scale(
      goal.better,
      builds.flatMap(({ values }) => values),
      builds.flatMap(({ commit, values }) => (commit === good ? values : [])),
    );
    const levels = builds.map(({ values }) => values.map((value) => scale.levelOf(value)));
    const deviation = runDeviation(levels);
    const samples = builds.map(({ commit, board }, index) => {
      return { commit, board, ...sampleOf(levels[index] ?? [], deviation) };
    });
    this.samples = discountFarBuilds(samples, [good, bad]);
    this.minShift = Math.max(SMALLEST_SHIFT, scale.shiftOf(goal.minChange));
    this.posterior = metricPosterior(this.samples, seen.regions, this.minShift);

    const shift = Math.max(this.posterior.riseShift, this.minShift / 2);
    const leader = this.posterior.regions[0]?.region;
    const goodLevels = new Map<string, number>();
    for (const [board, own] of groupBy(this.samples, (sample) => sample.board)) {
      const withoutShift = ({ commit, level }: BuildSample): number =>
        level - shift * (leader?.fractionInHistory(commit) ?? 0);
      goodLevels.set(board, median(own.map(withoutShift)));
      const at = (end: number): number =>
        median(own.flatMap(({ commit, level }) => (commit === end ? level : [])));
      if (!Number.isNaN(at(bad) - at(good))) this.endShifts.set(board, at(bad) - at(good));
    }
    const boards = [...this.endShifts].sort(([, a], [, b]) => b - a).map(([board]) => board);
    const { noise } = this.posterior;
    this.fit = { scale, shift, runDeviation: deviation, noise, goodLevels, boards };
  }

  /** A commit whose only build is all that one side of the likeliest culprit rests on. */
  get loneCommit(): number | undefined {
    const leader = this.posterior.regions[0]?.region;
    const sides = groupBy(this.samples, ({ commit }) => leader?.fractionInHistory(commit));
    const lone = [...sides.values()].find((side) => side.length === 1)?.[0]?.commit;
    const isLocated = leader?.candidates.length === 1;
    return isLocated && lone !== undefined && !this.seen.untestable.has(lone) ? lone : undefined;
  }

  /** The commits whose next build would tell something about the culprit. */
  get options(): BuildOption[] {
    const { seen, samples, posterior, fit } = this;
    const wanted = Math.ceil(((DEVIATIONS_APART * fit.runDeviation) / fit.shift) ** 2);
    const runs = Math.min(LONGEST_VISIT, Math.max(BATCH, wanted));
    this.#options ??= buildOptionsOf(seen, samples, posterior, fit, runs);
    return this.#options;
  }
}
