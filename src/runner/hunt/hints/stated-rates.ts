import type { HuntSettings } from '../../../model/hunt-settings.ts';
import type { Step } from '../../../model/plan.ts';
import { huntedMetric } from '../../../search/hunt-steps.ts';
import { UserError } from '../../../util/errors.ts';
import type { RateRequest } from '../request.ts';
import { hintChangedOnResume } from './read-hints.ts';

/** Checks --good-rate and --bad-rate. */
export function statedRates(
  { goodRate, badRate }: RateRequest,
  { steps, invert, stored }: { steps: Step[]; invert: boolean; stored: HuntSettings | undefined },
): RateRequest {
  if (stored) {
    if ((goodRate ?? stored.goodRate) !== stored.goodRate) throw hintChangedOnResume('--good-rate');
    if ((badRate ?? stored.badRate) !== stored.badRate) throw hintChangedOnResume('--bad-rate');
    return { goodRate: stored.goodRate, badRate: stored.badRate };
  }
  if ((goodRate ?? badRate) === undefined) return {};
  if (huntedMetric(steps)) {
    throw new UserError('--good-rate and --bad-rate are failure rates, which a metric lacks.');
  }
  const [low = 0, high = 100] = invert ? [badRate, goodRate] : [goodRate, badRate];
  if (high > low) return { goodRate, badRate };
  if (goodRate === undefined || badRate === undefined) {
    const given = goodRate === undefined ? `--bad-rate ${badRate}` : `--good-rate ${goodRate}`;
    throw new UserError(
      `${given} leaves no room for the failure rate to ${invert ? 'fall' : 'rise'} at the culprit.`,
    );
  }
  throw new UserError(
    invert
      ? 'With --invert the good end is the one that fails, so --good-rate must be above --bad-rate.'
      : '--bad-rate must be above --good-rate.',
  );
}
