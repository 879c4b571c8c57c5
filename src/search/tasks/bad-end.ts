import { ruledOutRate } from '../../util/stats/interval.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import { countsOf } from '../inference/noise.ts';
import type { Task } from './task.ts';

export type BadEndResult =
  | { kind: 'bad-end-fails' }
  | { kind: 'bad-end-untestable'; reason: string }
  | { kind: 'bad-end-is-fine'; runs: number; ruledOut: number };

/** The search looks for no smaller change than this, so a rarer failure could not be hunted. */
const RAREST_FAILURE = 0.01;
/** Two failures fix the signature, and are the first sign that the bug may be steady. */
const FEWEST_RUNS = 2;
/** Taking a flaky bug for a steady one wastes builds. This part of a build is spent against that. */
const INSURANCE = 1 / 10;
const MOST_INSURANCE_RUNS = 10;
/** A failure this rare will not show its rate in any time that is worth waiting. */
const MOST_RUNS = 1000;

/** Runs the bad end until it has failed every time, or else `failures` times. */
export function badEndTask(facts: HuntFacts, wanted: { failures: number }): Task<BadEndResult> {
  const { badEnd, settings } = facts;
  // Only a stated cost counts, so that the runs of a hunt with no flags do not depend on timing.
  const insurance = Math.min(
    MOST_INSURANCE_RUNS,
    Math.floor(INSURANCE * (settings.buildCost ?? 0)),
  );
  return {
    result() {
      const { failures, runs } = countsOf(
        facts.log.at(badEnd).map((run) => facts.isBad(run, 'any')),
      );
      const needed =
        failures === runs ? FEWEST_RUNS + insurance : runs < MOST_RUNS ? wanted.failures : 1;
      if (failures >= needed) return { kind: 'bad-end-fails' };
      const reason = facts.whyUntestable(badEnd);
      if (reason)
        return failures > 0 ? { kind: 'bad-end-fails' } : { kind: 'bad-end-untestable', reason };
      const ruledOut = ruledOutRate(runs, facts.confidence);
      return failures === 0 && runs > 0 && ruledOut <= RAREST_FAILURE
        ? { kind: 'bad-end-is-fine', runs, ruledOut }
        : undefined;
    },
    // Every worker joins in, as the failure may show on only some boards.
    next: () => ({ ...badEnd, purpose: 'check' }),
  };
}
