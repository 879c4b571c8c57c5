import { median } from '../../../util/stats/quantile.ts';
import type { Observations } from '../observations.ts';
import { type Option, optionsOf } from './choice.ts';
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
}

/** Commits are scored by a visit whose runs put the two sides four deviations apart, if it can. */
const TYPICAL_VISIT = { fewest: 3, most: 96 };

/** What follows from the builds so far. */
export class Analysis {
  readonly samples: readonly BuildSample[];
  readonly posterior: MetricPosterior;
  readonly fit: MetricFit;
  /** The smallest shift of the level that matters. */
  readonly minShift: number;
  /** How much higher the bad end's level is than the good end's, on each board that has both. */
  readonly endShifts = new Map<string, number>();
  #options: Option[] | undefined;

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
    this.minShift = scale.shiftOf(goal.minChange);
    this.posterior = metricPosterior(this.samples, seen.regions, this.minShift);

    const shift = Math.max(this.posterior.riseShift, this.minShift / 2, 1e-9);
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

  /** The commits whose next build would tell something about the culprit. */
  get options(): Option[] {
    const { seen, samples, posterior, fit } = this;
    const wanted = Math.ceil(((4 * fit.runDeviation) / fit.shift) ** 2);
    const runs = Math.min(TYPICAL_VISIT.most, Math.max(TYPICAL_VISIT.fewest, wanted));
    this.#options ??= optionsOf(seen, samples, posterior, fit, runs);
    return this.#options;
  }
}
