import { changeLogEvidence, changeRates, type RateWeights, RunCounts } from './rates.ts';

/** Which way the failure rate goes at the culprit. */
export type Direction = 'rise' | 'fall';

/** Runs on commits without the change and with it. */
export class Sides {
  readonly #logEvidence: Partial<Record<Direction, number>> = {};

  constructor(
    readonly before = new RunCounts(),
    readonly after = new RunCounts(),
  ) {}

  plus(changed: boolean, failed: boolean): Sides {
    const { before, after } = this;
    return changed ? new Sides(before, after.plus(failed)) : new Sides(before.plus(failed), after);
  }

  minus({ before, after }: Sides): Sides {
    return new Sides(this.before.minus(before), this.after.minus(after));
  }

  logEvidence(direction: Direction): number {
    const { before, after } = this;
    this.#logEvidence[direction] ??=
      direction === 'rise' ? changeLogEvidence(before, after) : changeLogEvidence(after, before);
    return this.#logEvidence[direction];
  }

  rates(direction: Direction): [before: RateWeights, after: RateWeights] {
    if (direction === 'rise') return changeRates(this.before, this.after);
    const [after, before] = changeRates(this.after, this.before);
    return [before, after];
  }
}
