import type { EndSamples } from './inference/threshold.ts';

export type End = keyof EndSamples;

/**
 * Measures both ends of the range in turns. Values count only in pairs from one worker, so that
 * neither a drifting machine nor a slower board can pass for a difference between the commits.
 */
export class EndSampler {
  readonly samples = { good: [] as number[], bad: [] as number[] };
  readonly #unpaired = new Map<string, Record<End, number[]>>();

  get pairs(): number {
    return this.samples.good.length;
  }

  #unpairedOf(worker: string): Record<End, number[]> {
    const waiting = this.#unpaired.get(worker) ?? { good: [], bad: [] };
    this.#unpaired.set(worker, waiting);
    return waiting;
  }

  add(worker: string, end: End, value: number): void {
    const waiting = this.#unpairedOf(worker);
    waiting[end].push(value);
    if (waiting.good.length === 0 || waiting.bad.length === 0) return;
    this.samples.good.push(...waiting.good.splice(0, 1));
    this.samples.bad.push(...waiting.bad.splice(0, 1));
  }

  /**
   * Returns the end to measure next. A worker stays at an end until it is `lead` values ahead of
   * the other, which gives the order AB BA AB.
   */
  next(
    worker: string,
    at: End | undefined,
    { lead, wanted }: { lead: number; wanted: number },
  ): End {
    const waiting = this.#unpairedOf(worker);
    const here = at ?? (waiting.good.length > 0 ? 'bad' : 'good');
    const ahead = waiting[here].length;
    if (ahead === 0 || ahead < Math.min(lead, wanted - this.pairs)) return here;
    return here === 'good' ? 'bad' : 'good';
  }
}
