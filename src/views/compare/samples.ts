import { convert } from '../../util/units.ts';
import { caseCounts } from '../cases.ts';
import { betterOf, metricUnit, metricValues, type NamedStep } from '../digest/steps.ts';
import { type FailureRate, failureRate } from '../rates.ts';
import type { StepPair } from './pair.ts';

export interface ComparedItem {
  step: string;
  /** Null for the step itself. */
  case: string | null;
}

export interface RateSamples extends ComparedItem {
  old: FailureRate;
  new: FailureRate;
}

export interface MetricSamples {
  step: string;
  better: 'lower' | 'higher';
  /** The unit of the old report, into which the new values are converted. */
  unit: string;
  old: number[];
  new: number[];
}

export interface Unpaired extends ComparedItem {
  onlyIn: 'old' | 'new';
  /** `absent` from the other report, or there with `no-result`: no pass, failure or value. */
  why: 'absent' | 'no-result';
  failureRate: FailureRate | null;
}

/** Sorts what two reports hold into what can be compared and what cannot. */
export class Samples {
  readonly rates: RateSamples[] = [];
  readonly metrics: MetricSamples[] = [];
  readonly unpaired: Unpaired[] = [];
  readonly warnings: string[] = [];

  constructor(pairs: readonly StepPair[]) {
    for (const { name, older, newer } of pairs) {
      const subject = { step: name, case: null };
      if (older && newer) {
        this.#addStep(subject, older, newer);
        this.#addCases(name, older, newer);
      } else
        this.#addUnpaired(
          subject,
          older ? 'old' : 'new',
          failureRate((older ?? newer) as NamedStep),
        );
    }
  }

  #addUnpaired(
    subject: ComparedItem,
    onlyIn: Unpaired['onlyIn'],
    rate: FailureRate | undefined,
    why: Unpaired['why'] = 'absent',
  ): void {
    this.unpaired.push({ ...subject, onlyIn, why, failureRate: rate ?? null });
  }

  #addRates(
    subject: ComparedItem,
    old: FailureRate | undefined,
    now: FailureRate | undefined,
  ): void {
    if (old && now) this.rates.push({ ...subject, old, new: now });
    else if (old || now) this.#addUnpaired(subject, old ? 'old' : 'new', old ?? now, 'no-result');
  }

  #addStep(subject: ComparedItem, older: NamedStep, newer: NamedStep): void {
    const [oldRate, newRate] = [failureRate(older), failureRate(newer)];
    this.#addRates(subject, oldRate, newRate);
    const [old, now] = [metricValues(older), metricValues(newer)];
    if (old.length > 0 && now.length > 0) {
      this.#addMetric(subject.step, older, newer);
    } else if (old.length + now.length > 0 && !oldRate && !newRate) {
      this.#addUnpaired(subject, old.length > 0 ? 'old' : 'new', undefined, 'no-result');
    }
  }

  #addMetric(step: string, older: NamedStep, newer: NamedStep): void {
    const [old, now] = [metricValues(older), metricValues(newer)];
    const newUnit = metricUnit(newer);
    const unit = old.some((value) => value !== 0) ? metricUnit(older) : newUnit;
    const converted = now.flatMap((value) => convert({ value, unit: newUnit }, unit) ?? []);
    if (converted.length === now.length) {
      this.metrics.push({ step, better: betterOf(newer), unit, old, new: converted });
      return;
    }
    const [before, after] = [unit, newUnit].map((each) => (each ? `in ${each}` : 'without a unit'));
    this.warnings.push(`${step} is ${before} in OLD and ${after} in NEW, so it is not compared.`);
  }

  #addCases(step: string, older: NamedStep, newer: NamedStep): void {
    const ratesOf = ({ cases }: NamedStep) =>
      new Map(cases.map((history) => [history.id, failureRate(caseCounts(history))]));
    const [old, now] = [ratesOf(older), ratesOf(newer)];
    for (const id of new Set([...now.keys(), ...old.keys()])) {
      const subject = { step, case: id };
      if (old.has(id) && now.has(id)) this.#addRates(subject, old.get(id), now.get(id));
      else this.#addUnpaired(subject, old.has(id) ? 'old' : 'new', old.get(id) ?? now.get(id));
    }
  }
}
