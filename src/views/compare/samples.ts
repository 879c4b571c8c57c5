import { caseTally } from '../cases.ts';
import { betterOf, type NamedStep } from '../digest/steps.ts';
import { metricValues } from '../metrics.ts';
import { type FailureRate, failureRate } from '../rates.ts';
import type { StepPair } from './pair.ts';

export interface Subject {
  step: string;
  /** Null for the step itself. */
  case: string | null;
}

export interface RateSamples extends Subject {
  old: FailureRate;
  new: FailureRate;
}

export interface MetricSamples {
  step: string;
  better: 'lower' | 'higher';
  old: number[];
  new: number[];
}

export interface Unpaired extends Subject {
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

  constructor(pairs: readonly StepPair[]) {
    for (const { name, older, newer } of pairs) {
      const subject = { step: name, case: null };
      if (older && newer) {
        this.#addStep(subject, older, newer);
        this.#addCases(name, older, newer);
      } else
        this.#addAlone(subject, older ? 'old' : 'new', failureRate((older ?? newer) as NamedStep));
    }
  }

  #addAlone(
    subject: Subject,
    onlyIn: Unpaired['onlyIn'],
    rate: FailureRate | undefined,
    why: Unpaired['why'] = 'absent',
  ): void {
    this.unpaired.push({ ...subject, onlyIn, why, failureRate: rate ?? null });
  }

  #addRates(subject: Subject, old: FailureRate | undefined, now: FailureRate | undefined): void {
    if (old && now) this.rates.push({ ...subject, old, new: now });
    else if (old || now) this.#addAlone(subject, old ? 'old' : 'new', old ?? now, 'no-result');
  }

  #addStep(subject: Subject, older: NamedStep, newer: NamedStep): void {
    const [oldRate, newRate] = [failureRate(older), failureRate(newer)];
    this.#addRates(subject, oldRate, newRate);
    const [old, now] = [metricValues(older), metricValues(newer)];
    if (old.length > 0 && now.length > 0) {
      this.metrics.push({ step: subject.step, better: betterOf(newer), old, new: now });
    } else if (old.length + now.length > 0 && !oldRate && !newRate) {
      this.#addAlone(subject, old.length > 0 ? 'old' : 'new', undefined, 'no-result');
    }
  }

  #addCases(step: string, older: NamedStep, newer: NamedStep): void {
    const ratesOf = ({ cases }: NamedStep) =>
      new Map(cases.map((history) => [history.id, failureRate(caseTally(history))]));
    const [old, now] = [ratesOf(older), ratesOf(newer)];
    for (const id of new Set([...now.keys(), ...old.keys()])) {
      const subject = { step, case: id };
      if (old.has(id) && now.has(id)) this.#addRates(subject, old.get(id), now.get(id));
      else this.#addAlone(subject, old.has(id) ? 'old' : 'new', old.get(id) ?? now.get(id));
    }
  }
}
