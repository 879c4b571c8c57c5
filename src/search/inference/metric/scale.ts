import { median } from '../../../util/stats/quantile.ts';

/**
 * Converts a metric's values to levels. A higher level is always worse, and a small difference of
 * levels is about a fraction of the value. Positive values become logarithms, so that a board that
 * is slower by some factor only adds a constant.
 */
export class Scale {
  readonly #sign: number;
  /** What a change is a fraction of, if there are no logarithms. */
  readonly #unit: number | undefined;

  constructor(better: 'lower' | 'higher', all: readonly number[], atGoodEnd: readonly number[]) {
    this.#sign = better === 'lower' ? 1 : -1;
    if (all.every((value) => value > 0)) return;
    const largest = all.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    this.#unit = Math.abs(median(atGoodEnd)) || largest || 1;
  }

  levelOf(value: number): number {
    return this.#sign * (this.#unit ? value / this.#unit : Math.log(Math.max(value, 1e-300)));
  }

  /** The shift of the level when the value gets worse by this fraction. */
  shiftOf(change: number): number {
    return this.#unit ? change : this.#sign * Math.log(Math.max(1e-9, 1 + this.#sign * change));
  }

  /** The inverse of `shiftOf`. */
  changeOf(shift: number): number {
    return this.#unit ? shift : this.#sign * Math.expm1(this.#sign * shift);
  }
}
