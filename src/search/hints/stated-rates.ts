/** Tells when the runs contradict --good-rate or --bad-rate. */
import type { HuntResult } from '../../model/hunt-result.ts';
import type { HuntSettings } from '../../model/hunt-settings.ts';
import { plural } from '../../util/format.ts';
import { rateInterval } from '../../util/stats/interval.ts';
import type { Counts } from '../inference/rates.ts';

/** A stated rate is contradicted if it lies outside this interval. */
const CONFIDENCE = 0.999;

/** `stated` is a fraction. */
export function contradicts({ failures, runs }: Counts, stated: number | undefined): boolean {
  const { low, high } = rateInterval(failures, runs, CONFIDENCE);
  return stated !== undefined && (stated < low || stated > high);
}

/** Says which of the stated rates the runs contradict, if any. */
export function contradictionOfRates(
  facts: Pick<HuntResult, 'goodRate' | 'badRate'>,
  settings: HuntSettings,
): string | undefined {
  const wrong = (['good', 'bad'] as const).flatMap((side) => {
    const stated = settings[`${side}Rate`];
    const counts = facts[`${side}Rate`];
    if (stated === undefined || !contradicts(counts, stated / 100)) return [];
    return `--${side}-rate ${stated}, as ${counts.failures} of ${plural(counts.runs, 'run')} failed on that side`;
  });
  return wrong.length > 0 ? wrong.join(', and ') : undefined;
}
